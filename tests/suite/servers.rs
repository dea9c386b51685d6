//! Servers that a test starts on loopback.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Command, Stdio};

use crate::support::{Folder, ROOT, Ran, run};

pub struct Server {
    child: Child,
    pub port: u16,
}

impl Server {
    /// A script of tests/servers. Debian's Python packages are visible only to Debian's Python.
    pub fn python(script: &str, arguments: &[&str]) -> Server {
        let mut command = Command::new("/usr/bin/python3");
        command
            .arg("-B")
            .arg(format!("{ROOT}/tests/servers/{script}"))
            .args(arguments);
        let mut child = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let mut line = String::new();
        BufReader::new(child.stdout.as_mut().unwrap())
            .read_line(&mut line)
            .unwrap();
        Server {
            port: line
                .trim()
                .parse()
                .expect("the server starts; scripts/test installs what it needs"),
            child,
        }
    }

    pub fn web() -> Server {
        Server::python("web.py", &[])
    }

    /// PHP's own server, which names its address in its first line.
    pub fn php(folder: &Folder, script: &str) -> Server {
        let mut command = Command::new("php");
        command
            .args([
                "-q",
                "-d",
                "soap.wsdl_cache_enabled=0",
                "-S",
                "127.0.0.1:0",
                script,
            ])
            .current_dir(folder.root());
        let mut child = command
            .stderr(Stdio::piped())
            .spawn()
            .expect("scripts/test installs PHP");
        let mut line = String::new();
        BufReader::new(child.stderr.as_mut().unwrap())
            .read_line(&mut line)
            .unwrap();
        let port = line
            .split("127.0.0.1:")
            .nth(1)
            .and_then(|rest| rest.split(')').next()?.parse().ok());
        Server {
            port: port.expect(&line),
            child,
        }
    }

    pub fn url(&self, path: &str) -> String {
        format!("http://127.0.0.1:{}{path}", self.port)
    }

    pub fn get(&self, path: &str) -> String {
        let mut stream = TcpStream::connect(("127.0.0.1", self.port)).unwrap();
        write!(
            stream,
            "GET {path} HTTP/1.0\r\nHost: 127.0.0.1:{}\r\n\r\n",
            self.port
        )
        .unwrap();
        let mut response = String::new();
        stream.read_to_string(&mut response).unwrap();
        response.split_once("\r\n\r\n").unwrap().1.to_owned()
    }

    /// How many requests the web server has had under this key.
    pub fn count(&self, key: &str) -> usize {
        self.get(&format!("/count/{key}")).parse().unwrap()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.child.kill().unwrap();
        self.child.wait().unwrap();
    }
}

/// Runs jwin with these variables, and without any proxy of the machine that the tests run on.
pub fn jwin_with(folder: &Folder, arguments: &str, variables: &[(&str, &str)]) -> Ran {
    let mut command = folder.command(arguments);
    for name in [
        "http_proxy",
        "https_proxy",
        "all_proxy",
        "no_proxy",
        "ssl_cert_file",
        "ssl_cert_dir",
    ] {
        command.env_remove(name).env_remove(name.to_uppercase());
    }
    run(command.envs(variables.iter().copied()), b"")
}
