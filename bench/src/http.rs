//! A minimal HTTP/1.1 client. A full one would take more of the two cores than the server does.

use std::io::Write;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicU64, Ordering};

use anyhow::{Context, Result, ensure};
use jsonwebtoken::{EncodingKey, Header};
use serde_json::{Value, json};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;

/// Made anew for each run of the benchmark.
pub static SECRET: LazyLock<String> = LazyLock::new(|| hex::encode(rand::random::<[u8; 32]>()));

static TOKEN: LazyLock<String> = LazyLock::new(|| {
    let claims = json!({"sub": "bench", "role": "ADMIN", "exp": jsonwebtoken::get_current_timestamp() + 86_400});
    let key = EncodingKey::from_secret(SECRET.as_bytes()).expect("the secret is a key");
    jsonwebtoken::encode(&Header::default(), &claims, &key).expect("the claims are JSON")
});

/// A number that no other call gets.
pub fn serial() -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(1);
    NEXT.fetch_add(1, Ordering::Relaxed)
}

pub struct Connection {
    stream: TcpStream,
    buffer: Vec<u8>,
}

impl Connection {
    pub async fn to(port: u16) -> Result<Self> {
        let stream = TcpStream::connect(("127.0.0.1", port)).await?;
        stream.set_nodelay(true)?;
        Ok(Self { stream, buffer: Vec::with_capacity(4096) })
    }

    /// With a body it is a POST, under a fresh idempotency key.
    async fn request(&mut self, path: &str, body: Option<&str>) -> Result<()> {
        self.buffer.clear();
        let method = if body.is_some() { "POST" } else { "GET" };
        write!(self.buffer, "{method} {path} HTTP/1.1\r\nhost: localhost\r\nauthorization: Bearer {}\r\n", *TOKEN)?;
        match body {
            Some(body) => write!(
                self.buffer,
                "idempotency-key: {:032x}\r\ncontent-type: application/json\r\ncontent-length: {}\r\n\r\n{body}",
                rand::random::<u128>(),
                body.len()
            )?,
            None => self.buffer.extend_from_slice(b"\r\n"),
        }
        self.stream.write_all(&self.buffer).await?;
        self.buffer.clear();
        Ok(())
    }

    async fn read_more(&mut self) -> Result<()> {
        self.buffer.reserve(2048);
        ensure!(self.stream.read_buf(&mut self.buffer).await? > 0, "the server closed the connection");
        Ok(())
    }

    /// Any answer but a success is an error.
    pub async fn send(&mut self, path: &str, body: Option<&str>) -> Result<&[u8]> {
        self.request(path, body).await?;
        loop {
            self.read_more().await?;
            let mut headers = [httparse::EMPTY_HEADER; 16];
            let mut response = httparse::Response::new(&mut headers);
            let httparse::Status::Complete(start) = response.parse(&self.buffer)? else { continue };
            let length = response.headers.iter().find(|header| header.name == "content-length").context("no length")?;
            if self.buffer.len() >= start + str::from_utf8(length.value)?.parse::<usize>()? {
                let status = response.code.unwrap_or_default();
                ensure!(status / 100 == 2, "{path}: {status} {}", String::from_utf8_lossy(&self.buffer[start..]));
                return Ok(&self.buffer[start..]);
            }
        }
    }

    /// Reads an answer that may come in chunks, and returns the length of its body.
    pub async fn download(&mut self, path: &str) -> Result<usize> {
        self.request(path, None).await?;
        let (start, length) = loop {
            self.read_more().await?;
            let mut headers = [httparse::EMPTY_HEADER; 16];
            let mut response = httparse::Response::new(&mut headers);
            let httparse::Status::Complete(start) = response.parse(&self.buffer)? else { continue };
            ensure!(response.code == Some(200), "{path}: {}", String::from_utf8_lossy(&self.buffer));
            let length = response.headers.iter().find(|header| header.name == "content-length");
            break (start, length.map(|header| String::from_utf8_lossy(header.value).parse()).transpose()?);
        };
        self.skip(start).await?;
        if let Some(length) = length {
            return self.skip(length).await.map(|()| length);
        }
        let mut length = 0;
        loop {
            match httparse::parse_chunk_size(&self.buffer).ok().context("a chunk has no size")? {
                httparse::Status::Partial => self.read_more().await?,
                httparse::Status::Complete((start, size)) => {
                    self.skip(start + size as usize + "\r\n".len()).await?;
                    if size == 0 {
                        return Ok(length);
                    }
                    length += size as usize;
                }
            }
        }
    }

    async fn skip(&mut self, bytes: usize) -> Result<()> {
        while self.buffer.len() < bytes {
            self.read_more().await?;
        }
        self.buffer.drain(..bytes);
        Ok(())
    }

    /// The `data` of a call under `/api/v1`.
    pub async fn call(&mut self, path: &str, body: Option<Value>) -> Result<Value> {
        let answer = self.send(&format!("/api/v1/{path}"), body.map(|body| body.to_string()).as_deref()).await?;
        Ok(serde_json::from_slice::<Value>(answer)?["data"].take())
    }

    pub async fn create(&mut self, path: &str, body: Value, id: &str) -> Result<i64> {
        self.call(path, Some(body)).await?[id].as_i64().with_context(|| format!("{path} gave no {id}"))
    }

    pub async fn customer(&mut self) -> Result<i64> {
        let body = json!({"name": "Bench Customer", "idType": "OTHER", "idNumber": serial().to_string()});
        self.create("customers/individual", body, "customerId").await
    }

    pub async fn account(&mut self, customer: i64) -> Result<i64> {
        self.create("accounts", json!({"customerId": customer, "accountType": "PREPAID"}), "accountId").await
    }
}
