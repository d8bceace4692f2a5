//! Lists the vector paths of this CPU, fastest first.

fn main() {
    for path in noma_simd::Path::available() {
        println!("{}", path.name());
    }
}
