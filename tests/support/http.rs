//! Reads the operator's probes and metrics, and a pod's answer.

use std::io::{Read, Write};
use std::net::{SocketAddr, TcpStream};
use std::time::Duration;

/// The body, if the status is 200.
pub fn get(host: &str, port: u16, path: &str) -> Result<String, String> {
    let mut response = String::new();
    // A pod that has gone does not even refuse.
    let address = SocketAddr::new(host.parse().unwrap(), port);
    let exchange = TcpStream::connect_timeout(&address, Duration::from_secs(2)).and_then(|mut stream| {
        stream.set_read_timeout(Some(Duration::from_secs(30)))?;
        stream.write_all(format!("GET {path} HTTP/1.0\r\n\r\n").as_bytes())?;
        stream.read_to_string(&mut response)
    });
    exchange.map_err(|error| error.to_string())?;
    match response.split_once("\r\n\r\n") {
        Some((head, body)) if head.split(' ').nth(1) == Some("200") => Ok(body.to_owned()),
        _ => Err(response),
    }
}

/// The sum of the samples whose line starts with `odrl_operator_` and then `start`.
pub fn metric(host: &str, port: u16, start: &str) -> f64 {
    let (text, start) = (get(host, port, "/metrics").unwrap_or_default(), format!("odrl_operator_{start}"));
    let samples = text.lines().filter(|line| line.starts_with(&start));
    samples.map(|line| line.rsplit(' ').next().unwrap().parse::<f64>().unwrap()).sum()
}
