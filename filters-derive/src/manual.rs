//! Turns a page of the manual, whose links are between files, into one for rustdoc.

use std::path::PathBuf;
use std::{env, fs};

use proc_macro2::TokenStream;
use quote::quote;
use syn::{Error, Ident, Result};

pub fn page(module: &Ident) -> Result<TokenStream> {
    let folder = PathBuf::from(env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default());
    let file = folder.join(format!("manual/{}.md", module.to_string().replace('_', "-")));
    let text = fs::read_to_string(&file)
        .map_err(|error| Error::new(module.span(), format!("{}: {error}", file.display())))?;
    // A title would repeat the module's name, and take the place of its summary.
    let text = relinked(text.split_once('\n').map_or("", |(_title, rest)| rest));
    Ok(quote!(#text))
}

fn relinked(mut rest: &str) -> String {
    let mut text = String::new();
    while let Some((before, after)) = rest.split_once("](")
        && let Some((before, label)) = before.rsplit_once('[')
        && let Some((target, after)) = after.split_once(')')
    {
        // A picture is not packaged, so it is named like any other file of the repository.
        text += before.strip_suffix('!').unwrap_or(before);
        text += &match (target.strip_prefix("../"), target.split_once(".md")) {
            (Some(path), _) => format!("{label} (`{path}` in the repository)"),
            (_, Some((page, anchor))) => {
                format!("[{label}](../{}/index.html{anchor})", page.replace('-', "_"))
            }
            _ => format!("[{label}]({target})"),
        };
        rest = after;
    }
    text + rest
}
