//! The service's limits, at the line and far past it, with its memory capped.

use futures_util::future::join_all;
use regent_harness::{Account, Service, client};
use regent_wire::v1::admin_service_client::AdminServiceClient;
use regent_wire::v1::visibility_service_client::VisibilityServiceClient;
use regent_wire::{to_struct, v1};
use serde_json::{Value, json};
use tonic::{Code, Status};

use crate::REGENT;
use crate::probe::{Probe, read_graph};

const KIB: usize = 1024;
const MIB: usize = 1024 * KIB;

struct Capped {
    service: Service,
    probe: Probe,
    reader: Account,
    handle: String,
}

impl Capped {
    /// An allocation past 512 MiB fails, and so ends the process.
    async fn start() -> Self {
        let service = Service::builder(REGENT)
            .after_shell("ulimit -d 524288")
            .env("TOKIO_WORKER_THREADS", "2");
        let service = service.start().await;
        let (probe, reader) =
            (Probe::of(&service), service.account("default", "alice", &["reader"]).await);
        Self { handle: probe.handle(&reader.key).await.unwrap(), service, probe, reader }
    }

    async fn is_unharmed(&self) {
        assert_eq!(self.service.process.exited(), None);
        assert_eq!(Probe::of(&self.service).admits(&self.reader.key).await, Ok(true));
        let peak = self.service.process.peak_memory();
        assert!(peak < 300 << 20, "memory peaked at {peak} bytes");
    }

    /// Sends a message as it is, so that the test need not hold what it would decode to.
    async fn send(&self, method: &'static str, credential: &str, message: Vec<u8>) -> Status {
        let mut frame = vec![0];
        frame.extend(u32::try_from(message.len()).unwrap().to_be_bytes());
        frame.extend(message);
        let client = reqwest::Client::builder()
            .no_proxy()
            .tls_certs_only([])
            .http2_prior_knowledge()
            .build()
            .unwrap();
        let request = client
            .post(format!("{}/regent.v1.{method}", self.service.grpc_url()))
            .bearer_auth(credential);
        let reply =
            request.header("content-type", "application/grpc").body(frame).send().await.unwrap();
        Status::from_header_map(reply.headers()).expect("a refusal")
    }
}

#[track_caller]
fn names_the_limit(refusal: &Status, name: &str) {
    let code = refusal.code();
    assert!(
        matches!(code, Code::InvalidArgument | Code::ResourceExhausted)
            && refusal.message().contains(name),
        "{refusal:?}"
    );
}

/// `count` empty messages in a repeated field: two bytes each, and far more once decoded.
fn empties(field: u8, count: usize) -> Vec<u8> {
    [field << 3 | 2, 0].repeat(count)
}

#[tokio::test]
async fn a_credential() {
    let capped = Capped::start().await;
    let key = format!("rg_{}", "k".repeat(32 * KIB - 3));
    let hash = "fc8691cfdb1f6e77f2c96efe5c0b42cb0ef9c3fee7aee36a6131ce64249cb375";
    let user = json!({"user": {"username": "bo", "roles": ["reader"]}, "keys": [{"sha256": hash, "name": "long"}]});
    capped.service.admin("import-users", json!({"users": [user]})).await;
    assert_eq!(capped.probe.admits(&key).await, Ok(true));
    capped.service.call(&key, "whoami", json!({})).await.ok();

    assert_eq!(capped.probe.admits(&format!("{key}k")).await, Err(Code::Unauthenticated));
    capped.service.process.wait_for_log("32 KiB").await;
    let huge = "k".repeat(32 * MIB);
    for outcome in
        join_all((0..8).map(async |_| Probe::of(&capped.service).admits(&huge).await)).await
    {
        assert_eq!(outcome, Err(Code::Unauthenticated));
    }
    capped.service.process.wait_for_log("the request is over the limit of 64 KiB").await;
    capped.is_unharmed().await;
}

#[tokio::test]
async fn the_checks_of_a_batch() {
    let capped = Capped::start().await;
    let v1::AuthoriseRequest { handle, capability, resource, parameters } =
        read_graph(&capped.handle);
    let check = v1::Check { capability, resource, parameters };
    let ask = async |count| {
        let request =
            v1::AuthoriseManyRequest { handle: handle.clone(), checks: vec![check.clone(); count] };
        capped.probe.regime().authorise_many(request).await
    };
    assert_eq!(
        ask(1000).await.unwrap().get_ref().decisions.iter().filter(|one| one.allow).count(),
        1000
    );
    names_the_limit(&ask(1001).await.unwrap_err(), "1000 checks");
    names_the_limit(
        &capped.send("RegimeService/AuthoriseMany", "", empties(2, 7 * MIB)).await,
        "limit",
    );
    names_the_limit(
        &capped.send("RegimeService/AuthoriseMany", "", empties(2, 64 * MIB)).await,
        "limit",
    );
    capped.is_unharmed().await;
}

#[tokio::test]
async fn the_parameters_of_a_check() {
    let capped = Capped::start().await;
    let ask = async |parameters: Value| {
        let request = v1::AuthoriseRequest {
            parameters: parameters.as_object().map(to_struct),
            ..read_graph(&capped.handle)
        };
        capped.probe.regime().authorise(request).await.map(|answer| answer.into_inner().allow)
    };
    let (sized, nested) = (
        |size| json!({"a": "x".repeat(size)}),
        |depth| (0..depth).fold(json!(1), |inner, _| json!({"a": inner})),
    );
    assert!(ask(sized(64 * KIB - 20)).await.unwrap());
    assert!(ask(nested(32)).await.unwrap());
    names_the_limit(&ask(sized(64 * KIB)).await.unwrap_err(), "64 KiB");
    names_the_limit(&ask(sized(8 * MIB)).await.unwrap_err(), "limit");
    names_the_limit(&ask(sized(64 * MIB)).await.unwrap_err(), "limit");
    for depth in [33, 120] {
        names_the_limit(&ask(nested(depth)).await.unwrap_err(), "32");
    }
    capped.is_unharmed().await;
}

#[tokio::test]
async fn the_candidates_of_a_screening() {
    let capped = Capped::start().await;
    let screen = async |count| {
        let candidate = |number: usize| v1::Candidate {
            span_id: number.to_string(),
            workspace: "default".into(),
            ..Default::default()
        };
        let request = v1::ScreenRequest {
            handle: capped.handle.clone(),
            candidates: (0..count).map(candidate).collect(),
            ..Default::default()
        };
        VisibilityServiceClient::new(capped.probe.0.clone()).screen(request).await
    };
    let answer = screen(10_000).await.unwrap().into_inner();
    assert_eq!(answer.allowed.len() + answer.receipt.unwrap().exclusions.len(), 10_000);
    names_the_limit(&screen(10_001).await.unwrap_err(), "candidates");
    names_the_limit(
        &capped.send("VisibilityService/Screen", "", empties(3, 2 * MIB - 1)).await,
        "limit",
    );
    names_the_limit(
        &capped.send("VisibilityService/Screen", "", empties(3, 64 * MIB)).await,
        "limit",
    );
    capped.is_unharmed().await;
}

#[tokio::test]
async fn a_password() {
    let capped = Capped::start().await;
    for (length, status) in [(7, 400), (8, 200), (1024, 200), (1025, 400), (20_000, 400)] {
        let user = json!({"username": format!("u{length}"), "password": "密".repeat(length)});
        let reply = capped
            .service
            .call(&capped.service.admin_key, "create-user", json!({"user": user}))
            .await;
        assert_eq!(reply.status, status, "{length}: {reply:?}");
        assert!(status == 200 || reply.body.to_string().contains("characters"), "{reply:?}");
        let login = capped.service.post("/api/v1/auth/login", "", user).await;
        assert_eq!(login.status, if status == 200 { 200 } else { 401 }, "{length}");
    }
    let login = v1::LoginRequest { password: "x".repeat(64 * MIB), ..Default::default() };
    names_the_limit(
        &AdminServiceClient::new(capped.probe.0.clone()).login(login).await.unwrap_err(),
        "limit",
    );
    capped.is_unharmed().await;
}

#[tokio::test]
async fn an_admin_request() {
    let capped = Capped::start().await;
    let post = async |body: String| {
        client()
            .post(capped.service.url("/api/v1/iam"))
            .bearer_auth(&capped.reader.key)
            .body(body)
            .send()
            .await
    };
    let padded =
        |size: usize| format!("{{\"operation\":\"list-api-keys\"}}{}", " ".repeat(size - 29));
    assert_eq!(post(padded(MIB)).await.unwrap().status(), 200);
    for size in [MIB + 1, 128 * MIB] {
        // The service may hang up while the body is still being sent.
        let status = post(padded(size)).await.map(|reply| reply.status().as_u16());
        assert!(matches!(status, Ok(413) | Err(_)), "{status:?}");
    }
    let deep = format!(
        "{{\"operation\":\"update-user\",\"user\":{{\"attributes\":{}",
        "{\"a\":".repeat(100_000)
    );
    assert_eq!(post(deep).await.unwrap().status(), 400);
    capped.is_unharmed().await;
}

#[tokio::test]
async fn an_import_by_somebody_who_may_not_import() {
    let capped = Capped::start().await;
    let import = async |credential, rows| {
        capped.send("AdminService/ImportUsers", credential, empties(1, rows)).await
    };
    assert_eq!(import("rg_unknown", 8 * MIB).await.code(), Code::Unauthenticated);
    assert_eq!(import(&capped.reader.key, 8000).await.code(), Code::PermissionDenied);
    for rows in [500 * KIB, 8 * MIB] {
        names_the_limit(&import(&capped.reader.key, rows).await, "limit");
    }
    capped.is_unharmed().await;
}

#[tokio::test]
async fn the_rows_of_an_import() {
    let capped = Capped::start().await;
    for rows in [8 * MIB, 80 * MIB] {
        names_the_limit(
            &capped
                .send("AdminService/ImportUsers", &capped.service.admin_key, empties(1, rows))
                .await,
            "limit",
        );
    }
    capped.is_unharmed().await;
}
