#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| jwin_fuzz::schema("s.xsd", bytes));
