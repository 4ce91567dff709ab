//! Times a warm enforcer in process: `enforcer IAM_URL FILE`, where each line of the file is a key
//! and a workspace that it may read. Prints nanoseconds for one identity and one decision.

use std::time::Instant;

use anyhow::{Context, ensure};
use futures_util::{StreamExt, TryStreamExt, stream};
use regent_contract::{Check, Resource};
use regent_enforcer::{Enforcer, Registry};
use regent_telemetry::LogArgs;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const PASSES: usize = 9;

struct Case<'a> {
    key: &'a str,
    workspace: &'a str,
    check: Check,
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> anyhow::Result<()> {
    let mut arguments = std::env::args().skip(1);
    let (iam, file) = arguments.next().zip(arguments.next()).context("give IAM_URL and FILE")?;
    // Without it, the enforcer's counters would cost nothing.
    let _telemetry = regent_telemetry::init(&LogArgs::default(), "bench")?;
    let enforcer = Enforcer::builder(Registry::built_in()).iam(iam.parse()?).start()?;
    let text = std::fs::read_to_string(file)?;
    let asking = |capability| -> Vec<_> {
        let users = text.lines().filter_map(|line| line.split_once(' '));
        let check = |workspace| Check::new(capability, Resource::workspace(workspace));
        users.map(|(key, workspace)| Case { key, workspace, check: check(workspace) }).collect()
    };

    let cases = asking("graph:read");
    warm(&enforcer, &cases).await?;
    let spread = median(&enforcer, cases.iter()).await?;
    let few = median(&enforcer, cases.iter().take(1000).cycle().take(cases.len())).await?;

    // More checks for each user than are kept beside an identity.
    let others = ["documents:read", "config:read"].map(asking);
    for cases in &others {
        warm(&enforcer, cases).await?;
    }
    let varied = median(&enforcer, cases.iter().chain(others.iter().flatten())).await?;
    println!("{}", serde_json::json!({"spread": spread, "few": few, "varied": varied}));
    Ok(())
}

/// In another order than they are read in, so that entries do not lie in memory in sequence.
async fn warm(enforcer: &Enforcer, cases: &[Case<'_>]) -> anyhow::Result<()> {
    let mut cases: Vec<_> = cases.iter().collect();
    cases.sort_by_key(|case| case.key);
    stream::iter(cases).map(Ok).try_for_each_concurrent(128, |case| judge(enforcer, case)).await
}

async fn median<'a>(
    enforcer: &Enforcer,
    cases: impl Iterator<Item = &'a Case<'a>> + Clone,
) -> anyhow::Result<f64> {
    let mut times = [0.0; PASSES];
    for time in &mut times {
        let (count, start) = (cases.clone().count(), Instant::now());
        for case in cases.clone() {
            judge(enforcer, case).await?;
        }
        *time = start.elapsed().as_secs_f64() * 1e9 / count as f64;
        // Lets the enforcer hear the service's heartbeats.
        tokio::time::sleep(std::time::Duration::from_millis(5)).await;
    }
    Ok(*times.select_nth_unstable_by(PASSES / 2, f64::total_cmp).1)
}

async fn judge(enforcer: &Enforcer, case: &Case<'_>) -> anyhow::Result<()> {
    let caller = enforcer.authenticate(case.key.as_bytes()).await?;
    ensure!(caller.identity().workspace == case.workspace, "the identity is somebody else's");
    Ok(enforcer.authorise(&caller, &case.check).await?)
}
