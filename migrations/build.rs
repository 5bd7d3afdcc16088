fn main() {
    // The embedding macro cannot tell Cargo that a new file matters.
    println!("cargo::rerun-if-changed=sql");
}
