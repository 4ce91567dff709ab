use std::time::Duration;

use futures_util::future::join_all;
use regent_contract::{Check, Resource};

use super::rig::{Rig, replica, request, seconds, settle};

#[tokio::test(start_paused = true)]
async fn an_answer_lasts_for_its_ttl_counted_from_when_the_call_began() {
    let rig = Rig::new().await;
    let caller = rig.enforcer.authenticate(b"alice").await.unwrap();
    let check = Check::new("read", Resource::workspace("acme"));
    rig.replica(0).state().ttl = Some(3);
    rig.replica(0).state().delay = Duration::from_millis(1500);
    for (wait, asked) in [(0.0, 1), (1.4, 1), (0.2, 2)] {
        seconds(wait).await;
        rig.enforcer.authorise(&caller, &check).await.unwrap();
        assert_eq!(rig.asked(), asked);
    }
}

#[tokio::test(start_paused = true)]
async fn the_ceiling_clamps_a_longer_ttl() {
    let rig = Rig::with(1, |it| it.cache_ceiling(Duration::from_secs(10))).await;
    rig.replica(0).state().ttl = Some(u32::MAX);
    for (wait, asked) in [(0.0, 1), (9.9, 1), (0.2, 2)] {
        seconds(wait).await;
        assert_eq!(rig.status("alice", "/w/acme").await, 200);
        assert_eq!((rig.asked(), rig.replica(0).state().authentications), (asked, asked));
    }
}

#[tokio::test(start_paused = true)]
async fn a_ttl_of_zero_serves_one_request_even_among_concurrent_ones() {
    let rig = Rig::new().await;
    rig.replica(0).state().ttl = Some(0);
    rig.replica(0).state().delay = Duration::from_millis(100);
    let statuses = join_all((0..5).map(|_| rig.status("alice", "/w/acme"))).await;
    assert_eq!((statuses, rig.asked()), (vec![200; 5], 5));
}

#[tokio::test(start_paused = true)]
async fn concurrent_misses_share_one_call_that_outlives_whoever_started_it() {
    let rig = Rig::new().await;
    rig.replica(0).state().delay = Duration::from_millis(500);
    let ask = || {
        tokio::spawn({
            let rig = rig.clone();
            async move { rig.status("alice", "/w/acme").await }
        })
    };
    let first = ask();
    settle().await;
    let others: Vec<_> = (0..49).map(|_| ask()).collect();
    settle().await;
    first.abort();
    assert!(join_all(others).await.into_iter().all(|status| status.unwrap() == 200));
    assert_eq!((rig.asked(), rig.replica(0).state().authentications), (1, 1));
}

#[tokio::test(start_paused = true)]
async fn neither_an_error_nor_a_failed_authentication_is_cached() {
    let rig = Rig::new().await;
    rig.replica(0).state().revoked.insert("alice".into());
    assert_eq!(rig.status("alice", "/w/acme").await, 401);
    rig.replica(0).state().revoked.clear();
    assert_eq!(rig.status("alice", "/me").await, 200);
    rig.replica(0).state().delay = Duration::from_millis(2001);
    assert_eq!(rig.status("alice", "/w/acme").await, 503);
    rig.replica(0).state().delay = Duration::from_millis(1990);
    assert_eq!(rig.status("alice", "/w/acme").await, 200);
}

#[tokio::test(start_paused = true)]
async fn checks_that_differ_in_any_way_are_decided_apart() {
    let rig = Rig::new().await;
    let acme = || Resource::workspace("acme");
    let checks = [
        Check::new("read", acme()),
        Check::new("write", acme()),
        Check::within("read", "acme"),
        Check::new("read", acme().with("ab", "c")),
        Check::new("read", acme().with("a", "bc")),
        Check::new("read", acme().with("a", "")),
        Check::new("read", acme().with("z", "1")),
        Check::new("read", acme()).with_parameter("z", 1),
        Check::new("read", acme()).with_parameter("z", "1"),
        Check::new("read", acme()).with_parameter("z", ()),
    ];
    for credential in ["alice", "alice/2", "alice"] {
        let caller = rig.enforcer.authenticate(credential.as_bytes()).await.unwrap();
        for check in &checks {
            rig.enforcer.authorise(&caller, check).await.unwrap();
        }
    }
    assert_eq!(rig.replica(0).state().checks, [checks.clone(), checks].concat());
}

#[tokio::test(start_paused = true)]
async fn checks_of_any_length_reach_the_regime_whole_and_keep_their_own_answers() {
    let rig = Rig::new().await;
    let caller = rig.enforcer.authenticate(b"alice").await.unwrap();
    for length in 0..300 {
        let [allowed, denied] = ["a", "b"].map(|last| "w".repeat(length) + last);
        rig.replica(0).state().grants.insert(("alice".into(), allowed.clone()));
        let checks = [allowed, denied].map(|it| Check::new("read", Resource::workspace(it)));
        // From the regime, from the shared cache, and from the caller's own copies.
        for _ in 0..3 {
            rig.enforcer.authorise(&caller, &checks[0]).await.unwrap();
            rig.enforcer.authorise(&caller, &checks[1]).await.unwrap_err();
        }
        assert_eq!(std::mem::take(&mut rig.replica(0).state().checks), checks);
    }
}

#[tokio::test(start_paused = true)]
async fn a_caller_carries_no_decision_from_one_enforcer_to_another() {
    let check = Check::new("read", Resource::workspace("acme"));
    for lenient in [0, 1] {
        let rigs = [Rig::new().await, Rig::new().await];
        rigs[1 - lenient].replica(0).set_grant("alice", "acme", false);
        let caller = rigs[0].enforcer.authenticate(b"alice").await.unwrap();
        for asked in [0, 0, 1, 1, 0, 1] {
            let allowed = rigs[asked].enforcer.authorise(&caller, &check).await.is_ok();
            assert_eq!(allowed, asked == lenient);
        }
    }
}

#[tokio::test(start_paused = true)]
async fn reordered_parameters_share_an_entry() {
    let rig = Rig::new().await;
    for order in [r#"{"a":1,"b":{"c":[2],"d":"e"}}"#, r#"{ "b":{"d":"\u0065","c":[ 2 ]}, "a":1 }"#]
    {
        let body = format!(r#"{{"order":{order}}}"#);
        rig.enforce(request("alice", "POST", "/spend/1", body)).await.unwrap();
    }
    assert_eq!(rig.asked(), 1);
}

#[tokio::test(start_paused = true)]
async fn the_cache_is_bounded() {
    let rig = Rig::with(1, |it| it.cache_size(20_000)).await;
    for index in (0..400).chain(0..10) {
        assert_eq!(rig.status(&format!("alice/{index}"), "/w/acme").await, 200);
    }
    assert_eq!((rig.asked(), rig.replica(0).state().authentications), (410, 410));
}

#[tokio::test(start_paused = true)]
async fn a_regime_with_no_watch_works_on_ttls_alone() {
    let timed = replica();
    timed.state().watch_fails = Some(tonic::Code::Unimplemented);
    let rig = Rig::over(vec![timed.clone()], |it| it).await;
    assert!(rig.enforcer.is_ready());
    assert_eq!(rig.status("alice", "/w/acme").await, 200);
    timed.set_grant("alice", "acme", false);
    for (wait, status) in [(59.0, 200), (1.1, 403)] {
        seconds(wait).await;
        assert_eq!(rig.status("alice", "/w/acme").await, status);
    }
}

#[tokio::test(start_paused = true)]
async fn nothing_is_cached_from_a_replica_whose_watch_fails() {
    let broken = replica();
    broken.state().watch_fails = Some(tonic::Code::Internal);
    let rig = Rig::over(vec![broken.clone()], |it| it).await;
    assert_eq!(rig.status("alice", "/w/acme").await, 200);
    broken.set_grant("alice", "acme", false);
    assert_eq!(rig.status("alice", "/w/acme").await, 403);
}
