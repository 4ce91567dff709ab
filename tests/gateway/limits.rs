//! The gateway's limits at their defaults, just under and far over, with its memory capped.

use bytes::Bytes;
use http::Version;
use http_body_util::BodyExt;
use hyper::body::Frame;
use regent_harness::{Backend, eventually};
use serde_json::json;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;

use crate::REGENT;
use crate::puppet::Puppet;
use crate::rig::{Rig, closed, hear, say, soon};
use crate::streams::open;

const MIB: usize = 1 << 20;
const CONFIG: (Version, &str, &str) = (Version::HTTP_11, "POST", "/api/v1/config");
const START: &str = r#"{"operation":"get","padding":""#;

/// An allocation past 512 MiB fails, and so ends the gateway.
async fn capped(upstream: &str, flags: &[&str]) -> Rig {
    let mut shell = regent_harness::command("sh");
    shell.args(["-c", r#"ulimit -d 524288 && exec "$0" "$@""#, REGENT]);
    shell.env("TOKIO_WORKER_THREADS", "2");
    Rig::start_by(shell, upstream, flags).await
}

/// Sends the head of a POST that claims `length` bytes, and then `sent` of them.
async fn claim(rig: &Rig, path: &str, length: usize, sent: usize) -> TcpStream {
    let mut stream = TcpStream::connect(rig.gateway.address).await.unwrap();
    let head = format!(
        "POST {path} HTTP/1.1\r\nhost: a\r\nconnection: close\r\nauthorization: Bearer {}\r\n\
         content-length: {length}\r\n\r\n",
        rig.alice.key
    );
    stream.write_all(&[head.into_bytes(), vec![b' '; sent]].concat()).await.ok();
    stream
}

async fn answer(mut stream: TcpStream) -> String {
    let mut text = Vec::new();
    soon(stream.read_to_end(&mut text)).await.ok();
    String::from_utf8(text).unwrap()
}

#[tokio::test]
async fn a_credential_an_admin_body_and_a_claimed_length_have_named_limits() {
    let backend = Backend::start().await;
    let rig = capped(&backend.url(), &[]).await;
    assert_eq!(rig.gateway.get("/api/metrics", &"a".repeat(32 * 1024)).await.status, 401);
    let over = rig.gateway.get("/api/metrics", &"a".repeat(100_000)).await;
    assert_eq!(over.body["error"], "the credential is over the limit of 32 KiB");

    let whoami = json!({"operation": "whoami", "padding": "x".repeat(MIB - 100)});
    let reply = rig.gateway.post("/api/v1/iam", &rig.alice.key, whoami).await;
    assert_eq!(rig.audit(&reply).await["outcome"], "relayed");
    let login = rig.gateway.post("/api/v1/auth/login", "", json!("x".repeat(65_535))).await;
    assert_eq!(rig.audit(&login).await["cause"], "the body or frame is over the limit of 64 KiB");
    for (path, length, limit) in [
        ("/api/v1/iam", MIB + 1, "limit of 1 MiB"),
        ("/api/v1/config", 256 * MIB + 1, "limit of 256 MiB"),
        ("/api/v1/config", 1 << 60, "limit of 256 MiB"),
    ] {
        let text = answer(claim(&rig, path, length, 0).await).await;
        assert!(text.starts_with("HTTP/1.1 413") && text.contains(limit), "{text}");
    }
    let deep = format!(r#"{START}","deep":{}{}}}"#, "[".repeat(MIB), "]".repeat(MIB));
    let request = regent_harness::client().post(rig.gateway.url(CONFIG.2)).body(deep);
    regent_harness::send(request.bearer_auth(&rig.alice.key)).await.ok();
}

#[tokio::test]
async fn the_largest_body_is_stamped_without_a_second_copy() {
    let mut puppet = Puppet::start().await;
    let (limit, flags) = if regent_harness::long_run() {
        (256, &[][..])
    } else {
        (64, &["--body-limit", "64MiB"][..])
    };
    let rig = capped(&puppet.url(), flags).await;
    let (idle, length) = (rig.gateway.process.peak_memory(), limit * MIB);
    let (upload, _response) = open(&rig, CONFIG, &[("content-length", &length.to_string())]).await;
    for piece in [START.into(), "x".repeat(length - START.len() - 2), "\"}".into()] {
        upload.send(Frame::data(piece.into())).unwrap();
    }
    let mut call = puppet.call().await;
    let body = soon(call.request.body_mut().collect()).await.unwrap().to_bytes();
    assert_eq!(&body[length - 3..], br#"x","workspace":"acme"}"#);
    let grown = (rig.gateway.process.peak_memory() - idle) as usize;
    assert!(grown < length * 7 / 4, "{} MiB", grown / MIB);
}

#[tokio::test]
async fn many_large_bodies_stay_within_the_budget_and_small_ones_still_pass() {
    let backend = Backend::start().await;
    let rig = capped(&backend.url(), &["--body-limit", "8MiB", "--body-budget", "16MiB"]).await;
    let idle = rig.gateway.process.peak_memory();
    let mut held = Vec::new();
    for _ in 0..40 {
        held.push(claim(&rig, CONFIG.2, 8 * MIB, 8 * MIB - 1).await);
    }
    rig.gateway.process.wait_for_log("the body budget of 16 MiB is in use").await;
    rig.gateway.post(CONFIG.2, &rig.alice.key, json!({"operation": "get"})).await.ok();

    drop(held);
    let (endless, _response) = open(&rig, CONFIG, &[]).await;
    let chunk = Bytes::from(vec![b' '; MIB]);
    (0..1000).for_each(|_| drop(endless.send(Frame::data(chunk.clone()))));
    soon(endless.closed()).await;
    let large = format!("{START}{}\"}}", "x".repeat(7 * MIB));
    eventually("the budget to come back", async || {
        let request = regent_harness::client().post(rig.gateway.url(CONFIG.2)).body(large.clone());
        request.bearer_auth(&rig.alice.key).send().await.is_ok_and(|reply| reply.status() == 200)
    })
    .await;
    let grown = (rig.gateway.process.peak_memory() - idle) as usize;
    assert!(grown < 100 * MIB, "{} MiB for 320 MiB sent", grown / MIB);
}

#[tokio::test]
async fn a_body_that_is_not_judged_streams_past_the_limit_and_a_frame_does_not() {
    let mut puppet = Puppet::start().await;
    let rig = capped(&puppet.url(), &["--body-limit", "1MiB"]).await;
    rig.set_roles(&rig.alice, &["admin"]).await;
    let (upload, _response) =
        open(&rig, (Version::HTTP_11, "POST", "/api/v1/import-core"), &[]).await;
    upload.send(Frame::data(vec![0; 20 * MIB].into())).unwrap();
    drop(upload);
    let mut call = puppet.call().await;
    assert_eq!(soon(call.request.body_mut().collect()).await.unwrap().to_bytes().len(), 20 * MIB);

    let mut socket = rig.session(&rig.alice.key).await;
    let frame = r#"{"id":"1","service":"config","request":{"operation":"get"}}"#;
    say(&mut socket, frame.to_owned() + &" ".repeat(MIB - frame.len())).await;
    let (_, mut backend) = puppet.socket().await;
    assert_eq!(hear(&mut backend).await["workspace"], "acme");
    say(&mut socket, " ".repeat(MIB + 1)).await;
    assert_eq!(closed(&mut socket).await, 1009);
}

#[tokio::test]
async fn huge_pages_are_off_until_the_heap_is_large() {
    let huge_pages = |process: u32| {
        let status = std::fs::read_to_string(format!("/proc/{process}/status")).unwrap();
        status.contains("THP_enabled:\t1")
    };
    let backend = Backend::start().await;
    let rig = capped(&backend.url(), &[]).await;
    let gateway = rig.gateway.process.id();
    assert!(!huge_pages(gateway));

    let _held = claim(&rig, CONFIG.2, 32 * MIB, 32 * MIB - 1).await;
    let inherited = huge_pages(std::process::id());
    eventually("the machine's own setting", async || huge_pages(gateway) == inherited).await;
}
