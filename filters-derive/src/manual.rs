//! The `manual_page!` macro, which shows a page of the manual in rustdoc.
//!
//! The manual's links point to Markdown files, so they are rewritten to point to modules.

use std::path::PathBuf;
use std::{env, fs};

use proc_macro2::TokenStream;
use quote::quote;
use syn::{Error, Ident, Result};

/// The page that documents `module`, as a string literal. For `related_rows` it is
/// `manual/related-rows.md` in the crate that is being compiled.
pub fn page(module: &Ident) -> Result<TokenStream> {
    let folder = PathBuf::from(env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default());
    let file = folder.join(format!("manual/{}.md", module.to_string().replace('_', "-")));
    let markdown = fs::read_to_string(&file)
        .map_err(|error| Error::new(module.span(), format!("{}: {error}", file.display())))?;
    // A title would repeat the module's name, and take the place of its summary.
    let body = markdown.split_once('\n').map_or("", |(_title, body)| body);
    let text = rewrite_links(body);
    Ok(quote!(#text))
}

/// Rewrites each `[label](target)` and `![label](target)` in `markdown`.
fn rewrite_links(markdown: &str) -> String {
    let mut text = String::new();
    let mut rest = markdown;
    while let Some((through_label, from_target)) = rest.split_once("](")
        && let Some((before, label)) = through_label.rsplit_once('[')
        && let Some((target, after)) = from_target.split_once(')')
    {
        // Images are not packaged with the crate, so an image is treated as an ordinary link.
        text += before.strip_suffix('!').unwrap_or(before);
        text += &rewrite_link(label, target);
        rest = after;
    }
    text + rest
}

fn rewrite_link(label: &str, target: &str) -> String {
    if let Some(path) = target.strip_prefix("../") {
        // Rustdoc has no page for a file outside the manual.
        format!("{label} (`{path}` in the repository)")
    } else if let Some((page, anchor)) = target.split_once(".md") {
        let module = page.replace('-', "_");
        format!("[{label}](../{module}/index.html{anchor})")
    } else {
        format!("[{label}]({target})")
    }
}
