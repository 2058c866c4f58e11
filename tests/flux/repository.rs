//! A Git repository with a copy of `deploy/`, served on loopback by `git http-backend`.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use axum::Router;
use axum::body::{Body, Bytes};
use axum::extract::State;
use axum::http::request::Parts;
use axum::response::Response;
use tokio::net::TcpListener;
use tokio::task::JoinHandle;

use crate::support::api::RUNTIME;
use crate::support::process::{self, Scratch};
use crate::support::project_file;

pub struct Repository {
    pub url: String,
    folder: Scratch,
    server: JoinHandle<()>,
}

/// Without the user's configuration, and without the variables that a Git hook would pass on.
fn git(folder: &Path) -> Command {
    let mut command = Command::new("git");
    command.current_dir(folder).env_clear().env("PATH", std::env::var_os("PATH").unwrap());
    command.env("GIT_CONFIG_NOSYSTEM", "1").args(["-c", "user.name=test", "-c", "user.email=test@library.example"]);
    command
}

impl Repository {
    pub fn serve() -> Self {
        let folder = Scratch::new();
        process::run(Command::new("cp").arg("-R").arg(project_file("deploy")).arg(folder.join("")), "").unwrap();
        let listener = RUNTIME.block_on(TcpListener::bind("127.0.0.1:0")).unwrap();
        let url = format!("http://{}/.git", listener.local_addr().unwrap());
        let routes = Router::new().fallback(answer).with_state(folder.join(""));
        let server = RUNTIME.spawn(async { axum::serve(listener, routes).await.unwrap() });
        let repository = Self { url, folder, server };
        repository.git(&["init", "--initial-branch=main"]);
        repository.commit();
        repository
    }

    fn git(&self, args: &[&str]) -> String {
        process::run(git(&self.folder.join("")).args(args), "").unwrap()
    }

    pub fn read(&self, file: &str) -> String {
        std::fs::read_to_string(self.folder.join(file)).unwrap()
    }

    pub fn write(&self, file: &str, contents: &str) {
        self.folder.write(file, contents);
    }

    pub fn commit(&self) {
        self.git(&["add", "--all"]);
        self.git(&["commit", "--message=Change"]);
    }

    /// The last commit, as Flux names it.
    pub fn revision(&self) -> String {
        format!("main@sha1:{}", self.git(&["rev-parse", "HEAD"]).trim())
    }
}

impl Drop for Repository {
    fn drop(&mut self) {
        self.server.abort();
    }
}

async fn answer(State(folder): State<PathBuf>, request: Parts, body: Bytes) -> Response {
    tokio::task::spawn_blocking(move || run_backend(&folder, &request, &body)).await.unwrap()
}

/// By the Common Gateway Interface.
fn run_backend(folder: &Path, request: &Parts, body: &[u8]) -> Response {
    let content_type = request.headers.get("content-type").map_or("", |value| value.to_str().unwrap());
    let mut command = git(folder);
    command.arg("http-backend").env("GIT_PROJECT_ROOT", folder).envs([
        ("GIT_HTTP_EXPORT_ALL", "1"),
        ("REQUEST_METHOD", request.method.as_str()),
        ("PATH_INFO", request.uri.path()),
        ("QUERY_STRING", request.uri.query().unwrap_or_default()),
        ("CONTENT_TYPE", content_type),
    ]);
    let mut backend = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    backend.stdin.take().unwrap().write_all(body).unwrap();
    let output = backend.wait_with_output().unwrap().stdout;

    let (head, content) = output.split_at(memchr::memmem::find(&output, b"\r\n\r\n").unwrap() + 4);
    let mut response = Response::builder();
    for (name, value) in str::from_utf8(head).unwrap().lines().filter_map(|line| line.split_once(": ")) {
        response = match name {
            "Status" => response.status(value.split(' ').next().unwrap()),
            _ => response.header(name, value),
        };
    }
    response.body(Body::from(content.to_vec())).unwrap()
}
