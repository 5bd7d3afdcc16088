//! What stands behind `Kafka`: Apache Kafka, or librdkafka's mock cluster where that cannot be had.

use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{LazyLock, mpsc};
use std::{fs, thread};

use nix::sys::signal::Signal;
use rdkafka::mocking::MockCluster;

use crate::harness::process::{Port, Process, has_tool, scratch_folder, script};

static REAL_BROKER_AVAILABLE: LazyLock<bool> = LazyLock::new(|| {
    has_tool(
        "kafka",
        &["classpath"],
        "NO REAL KAFKA BROKER: the Kafka tests run against librdkafka's mock cluster, and prove less",
    )
});

/// A listener that wants TLS and SCRAM-SHA-256.
pub struct SaslSsl {
    pub brokers: String,
    /// The path of the certificate to trust.
    pub ca: String,
    pub user: String,
    pub password: String,
}

pub enum Broker {
    Real {
        process: Process,
        folder: PathBuf,
        ports: [Port; 3],
        starts: AtomicUsize,
        /// Its place in a cluster, as variables of the script.
        membership: Vec<(&'static str, String)>,
    },
    /// The mock cannot leave its thread, which is told whether it should be up and answers when that is so.
    Mock { address: String, switch: mpsc::Sender<(bool, mpsc::Sender<()>)> },
}

impl Broker {
    pub fn new() -> Self {
        if *REAL_BROKER_AVAILABLE {
            let (process, ports) = (Process::new(Signal::SIGKILL), [(); 3].map(|()| Port::reserve()));
            return Self::Real {
                process,
                folder: scratch_folder(),
                ports,
                starts: AtomicUsize::new(0),
                membership: Vec::new(),
            };
        }
        let (switch, orders) = mpsc::channel::<(bool, mpsc::Sender<()>)>();
        let (announce, address) = mpsc::channel();
        thread::spawn(move || {
            let cluster = MockCluster::new(1).unwrap();
            announce.send(cluster.bootstrap_servers()).unwrap();
            for (up, done) in orders {
                if up { cluster.broker_up(1) } else { cluster.broker_down(1) }.unwrap();
                done.send(()).unwrap();
            }
        });
        Self::Mock { address: address.recv().unwrap(), switch }
    }

    /// Real ones that form a cluster, with the ids 1, 2 and 3.
    pub fn three() -> Vec<Self> {
        let mut brokers = Vec::from_iter((0..3).map(|_| Self::new()));
        let voter = |(broker, id): (&Self, u8)| {
            let Self::Real { ports: [.., controller], .. } = broker else { panic!("this needs Apache Kafka") };
            format!("{id}@{}", controller.address())
        };
        let voters = Vec::from_iter(brokers.iter().zip(1..).map(voter)).join(",");
        let cluster = format!("{:022x}", rand::random::<u64>());
        for (broker, id) in brokers.iter_mut().zip(1..) {
            if let Self::Real { membership, .. } = broker {
                *membership = vec![
                    ("KAFKA_NODE_ID", format!("{id}")),
                    ("KAFKA_VOTERS", voters.clone()),
                    ("KAFKA_CLUSTER_ID", cluster.clone()),
                ];
            }
        }
        brokers
    }

    pub fn address(&self) -> String {
        match self {
            Self::Real { ports: [plain, ..], .. } => plain.address(),
            Self::Mock { address, .. } => address.clone(),
        }
    }

    pub fn sasl_ssl(&self) -> Option<SaslSsl> {
        let Self::Real { folder, ports: [_, tls, _], .. } = self else { return None };
        Some(SaslSsl {
            brokers: tls.address(),
            ca: folder.join("certificate.pem").display().to_string(),
            user: "ledgerline".into(),
            password: fs::read_to_string(folder.join("password")).unwrap().trim().into(),
        })
    }

    pub fn switch(&self, up: bool) {
        match self {
            Self::Real { process, folder, ports, starts, membership } if up => {
                let names = ["KAFKA_PORT", "KAFKA_TLS_PORT", "KAFKA_CONTROLLER_PORT"];
                let ports = names.into_iter().zip(ports.iter().map(|port| port.number().to_string()));
                starts.fetch_add(1, Ordering::Relaxed);
                process.start(script("kafka").arg("run").arg(folder).envs(ports).envs(membership.clone()));
            }
            Self::Real { process, .. } => process.kill(),
            Self::Mock { switch, .. } => {
                let (done, wait) = mpsc::channel();
                switch.send((up, done)).unwrap();
                wait.recv().unwrap();
            }
        }
    }

    pub fn is_up(&self) -> bool {
        let Self::Real { process, starts, .. } = self else { return true };
        process.assert_running();
        process.log().matches("Kafka Server started").count() == starts.load(Ordering::Relaxed)
    }
}
