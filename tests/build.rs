//! A server's tests exist only where its URL is set, so that none of them passes by being skipped.

fn main() {
    for (variable, flag) in [("POSTGRES_URL", "with_postgres"), ("MYSQL_URL", "with_mysql")] {
        println!("cargo::rerun-if-env-changed={variable}");
        println!("cargo::rustc-check-cfg=cfg({flag})");
        if std::env::var(variable).is_ok_and(|url| !url.is_empty()) {
            println!("cargo::rustc-cfg={flag}");
        }
    }
}
