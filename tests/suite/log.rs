//! What the library logs on this thread.

use std::io;
use std::sync::{Arc, Mutex};

use tracing::subscriber::{DefaultGuard, NoSubscriber};
use tracing::{Dispatch, Level};
use tracing_subscriber::util::SubscriberInitExt;

pub struct Log {
    written: Written,
    _default: DefaultGuard,
    /// With one subscriber, tracing asks only the current thread whether a span is wanted.
    _second: Dispatch,
}

#[derive(Clone, Default)]
struct Written(Arc<Mutex<Vec<u8>>>);

impl Log {
    pub fn start() -> Self {
        let (written, _second) = (Written::default(), Dispatch::new(NoSubscriber::new()));
        let writer = written.clone();
        let subscriber = tracing_subscriber::fmt().with_max_level(Level::DEBUG);
        let _default = subscriber.with_writer(move || writer.clone()).set_default();
        Self { written, _default, _second }
    }

    /// The library's statements since the last call.
    pub fn statements(&self) -> Vec<String> {
        let text = self.take();
        let sent = text.lines().filter_map(|line| line.split_once("filters_sqlx::fetch: sql="));
        sent.map(|(_, sql)| sql.to_owned()).collect()
    }

    /// The text since the last call.
    pub fn take(&self) -> String {
        String::from_utf8(std::mem::take(&mut self.written.0.lock().unwrap())).unwrap()
    }
}

impl io::Write for Written {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.lock().unwrap().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
