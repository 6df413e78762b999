//! [`Export`], a file of all matching rows, and its HTTP response.

use std::fmt;
use std::pin::Pin;
use std::task::{Context, Poll};

use filters_core::__private::Encoder;
use filters_core::tree::Tree;
use futures_util::future::BoxFuture;
use futures_util::{Stream, StreamExt};
use sqlx::Pool;

use crate::run::export::{self, Chunks, ExportedItems};
use crate::{Backend, Error, Source};

/// A file of all matching rows, which is read from the database as it is sent.
///
/// It comes from [`export_json_lines`](crate::FilterExt::export_json_lines) or `export_csv`. As an
/// axum response it is a download, which is aborted if a later batch fails. It is also a `Stream` of
/// the file's bytes, which ends after an error.
#[must_use]
pub struct Export {
    chunks: Chunks,
    content_type: &'static str,
    file_name: String,
}

impl Export {
    pub(crate) fn start<'a, DB: Backend>(
        pool: &Pool<DB>,
        source: Source<DB>,
        tree: &'a Tree,
        items: Box<dyn ExportedItems<DB>>,
        encoder: Encoder,
    ) -> BoxFuture<'a, Result<Self, Error>> {
        let content_type = encoder.content_type();
        let file_name = format!("{}.{}", tree.schema().table(), encoder.file_extension());
        let started = export::start(pool.clone(), source, tree, items, encoder);
        Box::pin(async move { Ok(Self { chunks: started.await?, content_type, file_name }) })
    }

    /// Sets the name that a browser saves the file under. By default it is the table's name, with
    /// `.csv` or `.jsonl`. Any text is safe here.
    pub fn with_file_name(mut self, name: impl Into<String>) -> Self {
        self.file_name = name.into();
        self
    }
}

impl Stream for Export {
    type Item = Result<Vec<u8>, Error>;

    fn poll_next(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        self.chunks.poll_next_unpin(context)
    }
}

impl fmt::Debug for Export {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Export")
            .field("content_type", &self.content_type)
            .field("file_name", &self.file_name)
            .finish_non_exhaustive()
    }
}

#[cfg(feature = "axum")]
mod response {
    use axum::body::Body;
    use axum::http::header::{CONTENT_DISPOSITION, CONTENT_TYPE, X_CONTENT_TYPE_OPTIONS};
    use axum::response::{IntoResponse, Response};
    use futures_util::TryStreamExt;
    use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

    use super::Export;

    const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.');

    impl IntoResponse for Export {
        fn into_response(self) -> Response {
            let headers = [
                (CONTENT_TYPE, self.content_type.to_owned()),
                (CONTENT_DISPOSITION, attachment(&self.file_name)),
                (X_CONTENT_TYPE_OPTIONS, "nosniff".to_owned()),
            ];
            // On an error the server breaks off the body, so a client cannot take it for complete.
            let chunks = self.chunks.inspect_err(|error| {
                tracing::error!(%error, "an export failed after its response had begun");
            });
            (headers, Body::from_stream(chunks)).into_response()
        }
    }

    /// The header of RFC 6266. A name that needs escaping goes into `filename*`, and clients that do
    /// not know that get it with underscores.
    fn attachment(name: &str) -> String {
        let is_plain = |letter: char| letter.is_ascii_alphanumeric() || "-_. ".contains(letter);
        let plain = name.replace(|letter| !is_plain(letter), "_");
        let mut header = format!("attachment; filename=\"{plain}\"");
        if plain != name {
            header += &format!("; filename*=UTF-8''{}", utf8_percent_encode(name, ESCAPED));
        }
        header
    }
}
