//! The three built-in roles, and roles of one's own.

use regent_harness::{Backend, Gateway, Service, eventually};
use regent_wire::v1::Check;
use serde_json::json;

use crate::REGENT;
use crate::contract::{allows, check, decide, identify};
use crate::examples::{example, serving};

const SERVICES: &str = "agent cloze decision-scoring embeddings field-extraction image-to-text \
                        keys:self llm mcp reranker";
const QUERIES: &str = "document-rag graph-rag nlp-query row-embeddings sparql structured-query";
const CONTENT: &str = "collections document-embeddings documents entity-contexts graph \
                       graph-embeddings knowledge rows triples";
const SETTINGS: &str = "config flows";
const ADMINISTRATION: &str = "iam:admin keys:admin metrics:read mint-token users:admin users:read \
                              users:write workspaces:admin";
const ROLES: [&str; 4] = ["", "reader", "writer", "admin"];

/// Each capability, with the place in `ROLES` of the least role that holds it.
fn capabilities() -> Vec<(String, usize)> {
    let kinds = [
        (SERVICES, "", 1),
        (QUERIES, ":read", 1),
        (CONTENT, ":read", 1),
        (SETTINGS, ":read", 1),
        (CONTENT, ":write", 2),
        (SETTINGS, ":write", 3),
        (ADMINISTRATION, "", 3),
    ];
    let each = |(names, verb, rank): (&'static str, &'static str, usize)| {
        names.split(' ').map(move |name| (format!("{name}{verb}"), rank))
    };
    kinds.into_iter().flat_map(each).collect()
}

#[tokio::test]
async fn every_role_and_capability_at_home_and_in_another_workspace() {
    let capabilities = capabilities();
    assert_eq!(capabilities.len(), 46);
    for authoriser in ["roles", "cedar"] {
        let config = format!("[regime]\nauthorise = \"{authoriser}\"");
        let service = Service::builder(REGENT).config(&config).start().await;
        service.workspace("acme").await;
        service.workspace("beta").await;
        for (rank, role) in ROLES.into_iter().enumerate() {
            let roles = Vec::from_iter((rank > 0).then_some(role));
            let account = service.account("acme", &format!("user{rank}"), &roles).await;
            let handle = identify(&service, &account.key).await.unwrap().handle;
            for (capability, least) in &capabilities {
                let system = Check { capability: capability.clone(), ..Check::default() };
                let places = ["acme", "beta", "unknown"].map(|place| check(capability, place));
                let answers = decide(&service, &handle, [&[system], &places[..]].concat()).await;
                let holds = rank >= *least;
                let expected = vec![holds, holds, role == "admin", false];
                assert_eq!(answers, Ok(expected), "{authoriser}: {role} {capability}");
            }
        }
    }
}

#[tokio::test]
async fn the_example_roles_guard_an_api_of_ones_own() {
    let (service, backend) = (serving("roles").start().await, Backend::start().await);
    let registry = example("roles/registry.toml").display().to_string();
    let (upstream, iam) = (backend.url(), service.grpc_url());
    let arguments = ["--upstream", &upstream, "--iam", &iam, "--registry", &registry];
    let gateway = Gateway::start(REGENT, arguments).await;
    service.workspace("acme").await;
    for (role, workspace, expected) in
        [("manager", "acme", 200), ("manager", "default", 403), ("clerk", "acme", 403)]
    {
        let key = service.account("acme", &format!("{role}-{workspace}"), &[role]).await.key;
        let path = format!("/workspaces/{workspace}/orders/7/refunds");
        assert_eq!(
            gateway.post(&path, &key, json!({"amount": 5})).await.status,
            expected,
            "{role}"
        );
    }
}

#[tokio::test]
async fn an_edit_reaches_a_gateway_and_a_broken_one_changes_nothing() {
    let cedar = "permit (principal, action == Action::\"config:read\", resource) \
                 when { context.roles.contains(Role::\"clerk\") };";
    for (authoriser, file, policy) in
        [("roles", "own/a.csv", "p, clerk, config:read"), ("cedar", "own/a.cedar", cedar)]
    {
        let builder = Service::builder(REGENT).file(file, policy).args(["--policies", "own"]);
        let service = builder.config(&format!("regime.authorise = \"{authoriser}\"")).start().await;
        let backend = Backend::start().await;
        let arguments = ["--upstream", &backend.url(), "--iam", &service.grpc_url()];
        let gateway = Gateway::start(REGENT, arguments).await;
        let key = service.account("default", "cleo", &["clerk"]).await.key;
        let read = async || gateway.post("/api/v1/config", &key, json!({"operation": "get"})).await;
        assert_eq!(read().await.status, 200);

        let path = service.directory().join(file);
        std::fs::write(&path, format!("{policy}\n\nnonsense")).unwrap();
        let line = service.process.wait_for_log("policy refused").await;
        assert!(line.contains(&format!("{file}:3")), "{line}");
        assert!(allows(&service, &key, "config:read").await);

        std::fs::write(&path, policy.replace("config:read", "llm")).unwrap();
        // The edit cuts the body of an answer that is under way, so the wait reads no body.
        eventually("the edit is in force", async || {
            let request = regent_harness::client().post(gateway.url("/api/v1/config"));
            let reply = request.bearer_auth(&key).json(&json!({"operation": "get"})).send().await;
            reply.unwrap().status() == 403
        })
        .await;
        assert_eq!(read().await.status, 403);
        assert!(allows(&service, &key, "llm").await);
    }
}
