#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| jwin_fuzz::reply(bytes));
