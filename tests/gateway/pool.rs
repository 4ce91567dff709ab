//! Which connections to a backend are used again, seen from a backend that writes its own bytes.

use bytes::Bytes;
use http::Version;
use http_body_util::BodyExt;
use hyper::body::Frame;
use regent_harness::eventually;
use serde_json::json;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};

use crate::rig::{Rig, soon};
use crate::streams::open;

const GET: (Version, &str, &str) = (Version::HTTP_11, "GET", "/api/v1/document-stream");
const UPLOAD: (Version, &str, &str) = (Version::HTTP_11, "POST", "/api/v1/import-core");
const MINE: &str = "HTTP/1.1 200 OK\r\ncontent-length: 4\r\n\r\nmine";
const STRAY: &str = "HTTP/1.1 200 OK\r\ncontent-length: 5\r\n\r\nstray";

async fn start() -> (Rig, TcpListener) {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let flags = ["--header-timeout", "10m", "--idle-timeout", "10m"];
    let rig = Rig::start(&format!("http://{}", listener.local_addr().unwrap()), &flags).await;
    rig.set_roles(&rig.alice, &["admin"]).await;
    (rig, listener)
}

/// Whether `end` came before the gateway closed the connection.
async fn read_to(connection: &mut TcpStream, end: &str) -> bool {
    let mut text = Vec::new();
    while !text.ends_with(end.as_bytes()) {
        let Ok(byte) = soon(connection.read_u8()).await else { return false };
        text.push(byte);
    }
    true
}

/// Takes a request's head on a new connection, and writes `answer`.
async fn accept(listener: &TcpListener, answer: &str) -> TcpStream {
    let (mut connection, _) = soon(listener.accept()).await.unwrap();
    assert!(read_to(&mut connection, "\r\n\r\n").await);
    connection.write_all(answer.as_bytes()).await.unwrap();
    connection
}

/// The body of a GET's answer, unless it is cut off.
async fn fetch(rig: &Rig) -> Option<Bytes> {
    let response = soon(open(rig, GET, &[]).await.1).await.unwrap().ok()?;
    Some(soon(response.collect()).await.ok()?.to_bytes())
}

#[tokio::test]
async fn a_connection_is_used_again_only_after_an_answer_with_one_clear_end() {
    let (rig, listener) = start().await;
    let chunked = "transfer-encoding: chunked\r\n\r\n4\r\nmine\r\n0\r\n\r\n";
    for (answer, body, again) in [
        (MINE.into(), "mine", true),
        (format!("HTTP/1.1 200 OK\r\n{chunked}"), "mine", true),
        ("HTTP/1.1 304 Not Modified\r\ncontent-length: 9\r\n\r\n".into(), "", true),
        (MINE.replace("1.1 200 OK", "1.0 200 OK\r\nconnection: Keep-Alive"), "mine", true),
        (MINE.replace("1.1", "1.0"), "mine", false),
        (MINE.replace("OK", "OK\r\nconnection: x, close"), "mine", false),
        (format!("HTTP/1.1 200 OK\r\ncontent-length: 99\r\n{chunked}"), "mine", false),
        (format!("{MINE}{STRAY}"), "mine", false),
        (format!("HTTP/1.1 204 No Content\r\n\r\n{STRAY}"), "", false),
        ("HTTP/1.1 204 No Content\r\ncontent-length: 9\r\n\r\n".into(), "", false),
        (MINE.replace('4', "4, 2"), r#"{"error":"upstream unavailable"}"#, false),
    ] {
        let (got, mut connection) = tokio::join!(fetch(&rig), accept(&listener, &answer));
        assert_eq!(got.unwrap(), body, "{answer}");
        let backend = async {
            assert_eq!(read_to(&mut connection, "\r\n\r\n").await, again, "{answer}");
            let last = MINE.replace("OK", "OK\r\nconnection: close");
            match again {
                true => connection.write_all(last.as_bytes()).await.unwrap(),
                false => drop(accept(&listener, &last).await),
            }
        };
        assert_eq!(tokio::join!(fetch(&rig), backend).0.unwrap(), "mine", "{answer}");
    }
}

#[tokio::test]
async fn what_a_backend_says_unasked_reaches_no_caller() {
    let (rig, listener) = start().await;
    let (_, mut first) = tokio::join!(fetch(&rig), accept(&listener, MINE));
    first.write_all(STRAY.as_bytes()).await.unwrap();
    // By its answer to this, the gateway has also heard of those bytes.
    assert_eq!(rig.gateway.get(GET.2, "").await.status, 401);
    assert_eq!(tokio::join!(fetch(&rig), accept(&listener, MINE)).0.unwrap(), "mine");
    assert!(!read_to(&mut first, "GET").await);
}

#[tokio::test]
async fn an_answer_that_its_caller_leaves_or_its_backend_cuts_ends_its_connection() {
    let (rig, listener) = start().await;
    let half = MINE.replace('4', "8");
    let (_, response) = open(&rig, GET, &[]).await;
    let mut connection = accept(&listener, &half).await;
    drop(soon(response).await);
    assert!(!read_to(&mut connection, "GET").await);

    let cut = async { drop(accept(&listener, &half).await) };
    assert_eq!(tokio::join!(fetch(&rig), cut).0, None);
    let unframed = async { drop(accept(&listener, "HTTP/1.1 200 OK\r\n\r\nmine").await) };
    assert_eq!(tokio::join!(fetch(&rig), unframed).0.unwrap(), "mine");
}

#[tokio::test]
async fn a_request_is_not_repeated_once_its_answer_has_begun() {
    let (rig, listener) = start().await;
    let (_, mut connection) = tokio::join!(fetch(&rig), accept(&listener, MINE));
    let backend = async move {
        assert!(read_to(&mut connection, "\r\n\r\n").await);
        connection.write_all(b"HTTP/1.1 2").await.unwrap();
    };
    assert_eq!(tokio::join!(rig.gateway.get(GET.2, &rig.alice.key), backend).0.status, 502);
}

#[tokio::test]
async fn a_request_is_not_repeated_once_its_permit_has_ended() {
    let (rig, listener) = start().await;
    let (_, mut connection) = tokio::join!(fetch(&rig), accept(&listener, MINE));
    let (_, response) = open(&rig, GET, &[]).await;
    assert!(read_to(&mut connection, "\r\n\r\n").await);
    rig.revoke(&rig.alice).await;
    // With a key that still held, this body would get 400, and not reach the backend either.
    let refused =
        async || rig.gateway.post("/api/v1/config", &rig.alice.key, json!(0)).await.status == 401;
    eventually("the revocation", refused).await;
    drop(connection);
    // Sent again, it would wait for a backend that accepts nothing more.
    assert_eq!(soon(response).await.unwrap().unwrap().status(), 401);
}

#[tokio::test]
async fn an_answer_that_ends_by_closing_is_not_whole_if_its_request_was_cut() {
    let (rig, listener) = start().await;
    let mut caller = TcpStream::connect(rig.gateway.address).await.unwrap();
    let head = format!(
        "POST {} HTTP/1.1\r\nauthorization: Bearer {}\r\ntransfer-encoding: chunked\r\n\r\n",
        UPLOAD.2, rig.alice.key
    );
    caller.write_all(head.as_bytes()).await.unwrap();
    let mut connection = accept(&listener, "HTTP/1.1 200 OK\r\n\r\nmine").await;
    assert!(read_to(&mut caller, "mine\r\n").await);
    caller.write_all(b"no chunk\r\n").await.unwrap();
    assert!(!read_to(&mut connection, "0\r\n").await);
    drop(connection);
    assert!(!read_to(&mut caller, "0\r\n\r\n").await);
}

#[tokio::test]
async fn a_silent_upload_that_outlives_its_answer_ends_when_the_backend_closes() {
    let (rig, listener) = start().await;
    let (_upload, response) = open(&rig, (Version::HTTP_2, UPLOAD.1, UPLOAD.2), &[]).await;
    let mut connection = accept(&listener, MINE).await;
    soon(soon(response).await.unwrap().unwrap().collect()).await.unwrap();
    connection.shutdown().await.unwrap();
    assert!(!read_to(&mut connection, "0\r\n").await);
}

#[tokio::test]
async fn an_upload_that_is_answered_early_is_finished_and_its_connection_closed() {
    let (rig, listener) = start().await;
    let (upload, response) = open(&rig, UPLOAD, &[]).await;
    let mut connection = accept(&listener, MINE).await;
    soon(soon(response).await.unwrap().unwrap().collect()).await.unwrap();
    assert_eq!(tokio::join!(fetch(&rig), accept(&listener, MINE)).0.unwrap(), "mine");

    upload.send(Frame::data("late".into())).unwrap();
    drop(upload);
    let mut rest = String::new();
    soon(connection.read_to_string(&mut rest)).await.unwrap();
    assert_eq!(rest, "4\r\nlate\r\n0\r\n\r\n");
}

#[tokio::test]
async fn a_backend_that_refuses_a_large_body_unread_is_heard() {
    let (rig, listener) = start().await;
    let body = json!({"operation": "get", "padding": "x".repeat(16 << 20)});
    let refusal = async { drop(accept(&listener, &MINE.replace("200 OK", "413 No")).await) };
    let (reply, ()) =
        tokio::join!(rig.gateway.post("/api/v1/config", &rig.alice.key, body), refusal);
    assert_eq!(reply.status, 413);
}
