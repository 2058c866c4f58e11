//! Stands between the operator and the API server on loopback, as a load balancer would, and fails as one can.

use std::path::PathBuf;

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::{broadcast, watch};
use tokio::task::JoinHandle;

use super::api::RUNTIME;
use super::cluster::Cluster;

#[derive(Clone, Copy)]
enum Fault {
    Silence,
    Reset,
}

pub struct Relay {
    pub port: u16,
    /// For the `operator` user, by way of this relay.
    pub kubeconfig: PathBuf,
    faults: broadcast::Sender<Fault>,
    is_down: watch::Sender<bool>,
    task: JoinHandle<()>,
}

impl Relay {
    pub fn start(cluster: &Cluster) -> Self {
        let listener = RUNTIME.block_on(TcpListener::bind("127.0.0.1:0")).unwrap();
        let (port, api_port) = (listener.local_addr().unwrap().port(), cluster.files.api_port);
        let direct = std::fs::read_to_string(cluster.files.kubeconfig("operator")).unwrap();
        let relayed = direct.replace(&format!("127.0.0.1:{api_port}"), &format!("127.0.0.1:{port}"));
        let kubeconfig = cluster.files.scratch.write(&format!("relay-{port}.kubeconfig"), relayed);
        let (faults, is_down) = (broadcast::Sender::new(16), watch::Sender::new(false));
        let shared = (faults.clone(), is_down.subscribe());
        let task = RUNTIME.spawn(async move {
            while let Ok((client, _)) = listener.accept().await {
                if !*shared.1.borrow() {
                    tokio::spawn(relay(client, api_port, shared.0.subscribe()));
                }
            }
        });
        Self { port, kubeconfig, faults, is_down, task }
    }

    /// Swallows the bytes of the connections that are open. New ones work.
    pub fn silence(&self) {
        let _ = self.faults.send(Fault::Silence);
    }

    /// Closes the connections that are open. New ones work.
    pub fn reset(&self) {
        let _ = self.faults.send(Fault::Reset);
    }

    /// While it is down, it closes every connection.
    pub fn set_down(&self, is_down: bool) {
        self.is_down.send_replace(is_down);
        self.reset();
    }
}

impl Drop for Relay {
    fn drop(&mut self) {
        self.reset();
        self.task.abort();
    }
}

async fn relay(mut client: TcpStream, api_port: u16, mut faults: broadcast::Receiver<Fault>) -> std::io::Result<()> {
    let mut server = TcpStream::connect(("127.0.0.1", api_port)).await?;
    client.set_nodelay(true)?;
    server.set_nodelay(true)?;
    answer_as_proxy(&mut client).await?;
    let fault = tokio::select! {
        copied = tokio::io::copy_bidirectional(&mut client, &mut server) => return copied.map(drop),
        fault = faults.recv() => fault,
    };
    if let Ok(Fault::Silence) = fault {
        tokio::io::copy(&mut client, &mut tokio::io::sink()).await?;
    }
    Ok(())
}

/// So that it also serves as `HTTPS_PROXY`. Whatever is asked for, it connects to the API server.
async fn answer_as_proxy(client: &mut TcpStream) -> std::io::Result<()> {
    let mut head = vec![0];
    if client.peek(&mut head).await? == 1 && head == b"C" {
        while !head.ends_with(b"\r\n\r\n") {
            head.push(client.read_u8().await?);
        }
        client.write_all(b"HTTP/1.1 200 OK\r\n\r\n").await?;
    }
    Ok(())
}
