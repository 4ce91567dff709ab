//! Both directions, held against hyper.

use std::convert::Infallible;
use std::future::poll_fn;
use std::pin::Pin;
use std::task::{Context, Poll};

use bytes::{Bytes, BytesMut};
use futures_util::stream;
use http::{HeaderMap, Method, Request, Response, StatusCode};
use http_body::{Body, Frame, SizeHint};
use http_body_util::{BodyExt, Empty, Full, StreamBody};
use hyper::body::Incoming;
use hyper::service::service_fn;
use hyper_util::rt::TokioIo;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use regent_transport::{ClientTls, Connector};
use tokio::io::{AsyncReadExt, AsyncWriteExt, duplex};
use tokio::net::{TcpListener, TcpStream};

use super::decoder::Decoder;
use super::head::{Fault, Head};
use super::sending::{Sending, Unsent};
use super::{Exchange, Pool};
use crate::upstream::origin::Origin;

/// Each has the body `hello`.
const ANSWERS: [&str; 8] = [
    "HTTP/1.1 200 OK\r\ncontent-length: 5\r\nx: 1\r\nX: \r\n\r\nhello",
    "HTTP/1.1 404 Gone away\r\nContent-Length: 5\r\nContent-Length: 5, 5\r\n\r\nhello",
    "HTTP/1.1 100 Continue\r\n\r\nHTTP/1.1 103 Hints\r\nx: 1\r\n\r\nHTTP/1.1 200\r\n\r\nhello",
    "HTTP/1.0 200 OK\r\nconnection: keep-alive\r\ncontent-length: 5\r\n\r\nhello",
    "HTTP/1.0 200 OK\nx: 1\n\nhello",
    "HTTP/1.1 200 OK\r\ntransfer-encoding: chunked\r\n\r\n2\r\nhe\r\n003;a=b\r\nllo\r\n0\r\n\r\n",
    "HTTP/1.1 200 OK\r\ntransfer-encoding: Chunked\r\n\r\n5 \r\nhello\r\n0\r\nx: 1\r\ny: 2\r\n\r\n",
    "HTTP/1.1 200 OK\r\ncontent-length: 1\r\ntransfer-encoding: chunked\r\n\r\n5\r\nhello\r\n0\r\n\r\n",
];

#[derive(Debug, PartialEq)]
struct Message {
    headers: HeaderMap,
    body: Vec<u8>,
    trailers: HeaderMap,
}

impl Message {
    fn new(mut headers: HeaderMap) -> Self {
        // It may be restated, and the body shows how it was read.
        headers.remove("content-length");
        Self { headers, body: Vec::new(), trailers: HeaderMap::new() }
    }

    fn add(&mut self, frame: Frame<Bytes>) {
        match frame.into_data() {
            Ok(data) => self.body.extend(data),
            Err(frame) => self.trailers = frame.into_trailers().unwrap(),
        }
    }

    async fn read(headers: HeaderMap, mut body: Incoming) -> Option<Self> {
        let mut message = Self::new(headers);
        while let Some(frame) = body.frame().await {
            message.add(frame.ok()?);
        }
        Some(message)
    }
}

/// An answer that arrives `step` bytes at a time, and after which the backend closes.
fn ours(answer: &[u8], method: &Method, step: usize) -> Result<(StatusCode, Message), Fault> {
    let (mut pieces, mut input) = (answer.chunks(step), BytesMut::new());
    let Head { response, mut decoder, .. } = loop {
        input.extend(pieces.next().ok_or("no head")?);
        if let Some(head) = Head::take(&mut input, method, &mut HeaderMap::new())? {
            break head;
        }
    };
    let mut message = Message::new(response.headers().clone());
    while decoder != Decoder::Done {
        match decoder.next(&mut input)? {
            Some(frame) => message.add(frame),
            None if decoder == Decoder::Done => {}
            None => match pieces.next() {
                Some(piece) => input.extend(piece),
                None => decoder.close()?,
            },
        }
    }
    Ok((response.status(), message))
}

async fn hypers(answer: &[u8], method: &Method) -> Option<(StatusCode, Message)> {
    let (near, mut far) = duplex(4096);
    let (mut sender, connection) =
        hyper::client::conn::http1::handshake(TokioIo::new(near)).await.unwrap();
    let backend = async move {
        far.read_u8().await.unwrap();
        far.write_all(answer).await.unwrap();
    };
    let client = async move {
        let request = Request::builder().method(method).body(Empty::<Bytes>::new()).unwrap();
        let (parts, body) = sender.send_request(request).await.ok()?.into_parts();
        Some((parts.status, Message::read(parts.headers, body).await?))
    };
    tokio::join!(client, connection, backend).0
}

#[tokio::test]
async fn every_kind_of_answer_is_read_as_hyper_reads_it_however_it_is_split() {
    for answer in ANSWERS.map(str::as_bytes) {
        for (method, body) in [(Method::GET, "hello"), (Method::HEAD, "")] {
            let expected = hypers(answer, &method).await.unwrap();
            assert_eq!(expected.1.body, body.as_bytes());
            for step in 1..=answer.len() {
                assert_eq!(ours(answer, &method, step).as_ref(), Ok(&expected));
            }
        }
    }
}

#[tokio::test]
async fn a_damaged_answer_is_refused_or_read_as_hyper_reads_it() {
    const BYTES: &[u8] = b"\r\n\t ,;:+-01459afx\0\x7f\xff";
    let long = std::env::var_os("REGENT_LONG").is_some_and(|long| long == "1");
    let (rounds, mut accepted) = (if long { 1_000_000 } else { 10_000 }, 0);
    for seed in 0..rounds {
        let mut chance = StdRng::seed_from_u64(seed);
        let mut answer = ANSWERS[chance.random_range(0..ANSWERS.len())].as_bytes().to_vec();
        for _ in 0..chance.random_range(1..=3) {
            let at = chance.random_range(0..answer.len());
            let byte = BYTES[chance.random_range(0..BYTES.len())];
            match chance.random_range(0..3) {
                0 => answer[at] = byte,
                1 => answer.insert(at, byte),
                _ => drop(answer.remove(at)),
            }
        }
        let Ok(read) = ours(&answer, &Method::GET, chance.random_range(1..100)) else { continue };
        assert_eq!(Some(read), hypers(&answer, &Method::GET).await, "{}", answer.escape_ascii());
        accepted += 1;
    }
    assert!((rounds / 10..rounds * 9 / 10).contains(&accepted), "{accepted}");
}

#[test]
fn an_answer_with_no_clear_end_is_refused_by_its_cause() {
    let chunked = |chunks: &str| format!("transfer-encoding: chunked\r\n\r\n{chunks}");
    for (rest, cause) in [
        ("content-length: 1, 2\r\n\r\nab".into(), "not one number"),
        ("content-length: +1\r\n\r\na".into(), "not one number"),
        ("content-length: 18446744073709551615\r\n\r\na".into(), "not one number"),
        ("content-length: 2\r\n\r\na".into(), "closed before the end"),
        ("transfer-encoding: gzip, chunked\r\n\r\n0\r\n\r\n".into(), "transfer coding"),
        ("transfer-encoding: chunked, chunked\r\n\r\n0\r\n\r\n".into(), "transfer coding"),
        ("x: a\r\n b\r\n\r\n".into(), "malformed"),
        ("x: 1\r\n".repeat(101) + "\r\n", "limit of 100"),
        (format!("x: {}", "a".repeat(500_000)), "limit of 400 KiB"),
        (chunked("\r\n\r\n"), "chunk"),
        (chunked("1\r\nab\r\n0\r\n\r\n"), "chunk"),
        (chunked("10000000000000001\r\na\r\n0\r\n\r\n"), "chunk"),
        (chunked(&format!("1;{}", "a".repeat(500_000))), "chunk"),
        (chunked("1\r\na\r\n0\r\n"), "closed before the end"),
    ] {
        let answer = format!("HTTP/1.1 200 OK\r\n{rest}");
        let fault = ours(answer.as_bytes(), &Method::GET, 50_000).unwrap_err();
        assert!(fault.contains(cause), "{rest:.80}: {fault}");
    }
    let upgrade = ours(b"HTTP/1.1 101 Switching Protocols\r\n\r\n", &Method::GET, 100);
    assert!(upgrade.unwrap_err().contains("switches protocols"));
}

fn post(headers: &[(&'static str, &'static str)]) -> http::request::Parts {
    let request = Request::post("/a?b=%20");
    let request =
        headers.iter().fold(request, |request, (name, value)| request.header(*name, *value));
    request.body(()).unwrap().into_parts().0
}

/// What hyper's server makes of a request that passes through a pipe of `width` bytes.
async fn received<B>(parts: &http::request::Parts, body: B, width: usize) -> Message
where
    B: Body<Data = Bytes, Error = Infallible> + Send + Unpin + 'static,
{
    let ((mut near, far), (seen, mut messages)) = (duplex(width), tokio::sync::mpsc::channel(1));
    let service = service_fn(move |request: Request<Incoming>| {
        let seen = seen.clone();
        async move {
            let (parts, body) = request.into_parts();
            assert_eq!((parts.method, parts.uri.to_string()), (Method::POST, "/a?b=%20".into()));
            seen.send(Message::read(parts.headers, body).await).await.unwrap();
            Ok::<_, Infallible>(Response::new(Empty::<Bytes>::new()))
        }
    });
    let server = hyper::server::conn::http1::Builder::new();
    tokio::spawn(server.serve_connection(TokioIo::new(far), service));
    let mut sending = Sending::new(parts, body, Vec::new());
    poll_fn(|cx| sending.poll(&mut near, cx)).await.unwrap();
    messages.recv().await.unwrap().unwrap()
}

#[tokio::test]
async fn a_body_arrives_whole_whatever_its_pieces_and_its_headers_claim() {
    let parts = post(&[
        ("content-length", "1"),
        ("transfer-encoding", "gzip"),
        ("trailer", "sum, Content-Type"),
    ]);
    let trailers = |names: &[&'static str]| {
        names.iter().map(|name| (name.parse().unwrap(), 1.into())).collect::<HeaderMap>()
    };
    for seed in 0..100 {
        let mut chance = StdRng::seed_from_u64(seed);
        let pieces: Vec<_> = (0..chance.random_range(0..6))
            .map(|fill| vec![fill; [0, 1, 3000, 8192, 8193, 40_000][chance.random_range(0..6)]])
            .collect();
        let (all, width) = (pieces.concat(), chance.random_range(100..20_000));
        assert_eq!(received(&parts, Full::from(all.clone()), width).await.body, all, "{seed}");

        let frames = pieces.into_iter().map(|piece| Frame::data(piece.into()));
        let frames = frames.chain([Frame::trailers(trailers(&["sum", "other", "content-type"]))]);
        let message = received(&parts, StreamBody::new(stream::iter(frames.map(Ok))), width).await;
        assert_eq!((message.body, message.trailers), (all, trailers(&["sum"])), "{seed}");
    }
}

struct ClaimsTwoBytes(Option<&'static str>);

impl Body for ClaimsTwoBytes {
    type Data = Bytes;
    type Error = Infallible;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        _: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, Infallible>>> {
        Poll::Ready(self.0.take().map(|text| Ok(Frame::data(text.into()))))
    }

    fn size_hint(&self) -> SizeHint {
        SizeHint::with_exact(2)
    }
}

#[tokio::test]
async fn a_body_that_breaks_its_length_sends_nothing_past_it() {
    for text in ["a", "abGET /admin HTTP/1.1\r\n\r\n"] {
        let body = ClaimsTwoBytes(Some(text));
        let (mut sending, mut wire) = (Sending::new(&post(&[]), body, Vec::new()), Vec::new());
        let outcome = poll_fn(|cx| sending.poll(&mut wire, cx)).await;
        assert!(matches!(outcome, Err(Unsent::Caller(_))) && wire.is_empty(), "{text}");
    }
}

#[tokio::test]
async fn what_a_backend_says_while_a_request_waits_to_be_sent_is_not_its_answer() {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let uri = format!("http://{}", listener.local_addr().unwrap()).parse().unwrap();
    let connector = Connector::new(&ClientTls::default()).unwrap();
    let (pool, origin) = (Pool::start(), Origin::new(uri, connector));
    let backend = async || -> TcpStream {
        let (mut connection, _) = listener.accept().await.unwrap();
        connection.read_u8().await.unwrap();
        connection.write_all(b"HTTP/1.1 204 No Content\r\n\r\n").await.unwrap();
        connection
    };
    let (first, mut connection) =
        tokio::join!(Exchange::new(&pool, &origin, Request::default()), backend());
    drop(first.unwrap());

    let waiting = Exchange::new(&pool, &origin, Request::default());
    connection.write_all(b"HTTP/1.1 200 Stray\r\ncontent-length: 0\r\n\r\n").await.unwrap();
    // Lets the runtime hear of those bytes.
    tokio::time::sleep(std::time::Duration::from_millis(50)).await;
    let answered = async { assert_eq!(waiting.await.unwrap().status(), 204) };
    tokio::join!(answered, backend());
}
