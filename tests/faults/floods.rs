//! Many wrong credentials at once.

use std::cell::Cell;
use std::time::Instant;

use futures_util::future::join_all;
use regent_harness::{PASSWORD, Postgres, Relay, Service, eventually, long_run};
use serde_json::json;
use tonic::Code;

use crate::probe::Probe;
use crate::{REGENT, replica};

/// A key of the right shape that was never issued.
fn unknown_key(model: &str, number: usize) -> String {
    format!("{}{number:08}", model.get(..model.len() - 8).unwrap())
}

#[tokio::test]
#[ignore = "needs PostgreSQL; run tests/run"]
async fn a_flood_of_invalid_keys_is_no_flood_of_queries() {
    let postgres = Postgres::start().await;
    let link = Relay::start(postgres.address).await;
    let service = replica(&Postgres::url_at(link.address)).start().await;
    let (probe, alice) =
        (Probe::of(&service), service.account("default", "alice", &["reader"]).await);
    service.process.wait_for_log("receiving notifications").await;

    // Many callers must share queries, and one alone must be paced.
    for (callers, attempts) in [(100, 30), (1, 200)] {
        let (began, before) = (Instant::now(), link.exchanges());
        join_all((0..callers).map(async |caller| {
            for attempt in 0..attempts {
                let outcome =
                    probe.admits(&unknown_key(&alice.key, caller * attempts + attempt)).await;
                assert!(
                    matches!(outcome, Err(Code::Unauthenticated | Code::Unavailable)),
                    "{outcome:?}"
                );
            }
        }))
        .await;
        // A hundred a second for strangers, and the replica's own polls.
        let (queries, elapsed) = (link.exchanges() - before, began.elapsed());
        assert!(
            queries as f64 <= 20.0 + 125.0 * elapsed.as_secs_f64(),
            "{queries} queries in {elapsed:?}"
        );
    }
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn valid_callers_are_served_in_bounded_memory_during_a_storm() {
    let service =
        Service::builder(REGENT).config("trusted_proxies = ['127.0.0.1/32']").start().await;
    let alice = service.account("default", "alice", &["reader"]).await;
    let (probe, token, calm) =
        (Probe::of(&service), service.login("alice").await, service.process.peak_memory());
    let (client, refused) = (regent_harness::client(), Cell::new(0));

    // Each attempt is a new account from a new client, so that throttling spares the hasher none.
    let logins = join_all((0..200).map(async |caller| {
        for attempt in 0_u32.. {
            let body = json!({"username": format!("guess{caller}-{attempt}"), "password": "a wrong password"});
            let from = std::net::Ipv4Addr::from_bits(0x0a00_0000 + (caller << 16) + attempt).to_string();
            let login = client.post(service.url("/api/v1/auth/login")).header("x-forwarded-for", from);
            let reply = login.json(&body).send().await.unwrap();
            assert!(matches!(reply.status().as_u16(), 401 | 429 | 503), "{reply:?}");
            refused.set(refused.get() + 1);
        }
    }));
    let storm = Probe::of(&service);
    let keys = join_all((0..50).map(async |caller| {
        for attempt in 0.. {
            assert!(storm.admits(&unknown_key(&alice.key, attempt * 50 + caller)).await.is_err());
        }
    }));
    let (began, seconds, mut served) = (Instant::now(), if long_run() { 60 } else { 0 }, 0);
    let valid = async {
        while refused.get() < 400 || served < 20 || began.elapsed().as_secs() < seconds {
            assert_eq!(probe.admits(&alice.key).await, Ok(true));
            assert_eq!(probe.admits(&token).await, Ok(true));
            service.admin("whoami", json!({})).await;
            served += 1;
        }
    };
    tokio::select! {
        _ = logins => panic!("the storm ended first"),
        _ = keys => panic!("the storm ended first"),
        () = valid => {}
    }

    // Unbounded, 200 hashes at once would take 3.8 GB.
    let growth = service.process.peak_memory() - calm;
    assert!(growth < 256 << 20, "memory grew by {growth} bytes");
    let login = json!({"username": "alice", "password": PASSWORD});
    eventually("a login", async || {
        service.post("/api/v1/auth/login", "", login.clone()).await.status == 200
    })
    .await;
}
