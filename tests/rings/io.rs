//! The SPSC ring as an `io::Write` and an `io::Read`.

#![cfg(feature = "std")]

use std::io::{ErrorKind::WouldBlock, Read, Write};

use ringlane::ring::spsc;

#[test]
fn bytes_pass_in_part_and_across_the_wrap() {
    let (mut producer, mut consumer) = spsc::new(3);
    for _ in 0..5 {
        assert_eq!(producer.write(b"abcd").unwrap(), 3);
        assert_eq!(producer.write(b"d").unwrap_err().kind(), WouldBlock);
        producer.flush().unwrap();

        let mut bytes = *b"....";
        assert_eq!(Read::read(&mut consumer, &mut bytes[..1]).unwrap(), 1);
        assert_eq!(Read::read(&mut consumer, &mut bytes[1..]).unwrap(), 2);
        assert_eq!(Read::read(&mut consumer, &mut bytes).unwrap_err().kind(), WouldBlock);
        assert_eq!(&bytes, b"abc.");
    }
}

#[test]
fn an_empty_buffer_never_blocks() {
    let (mut producer, mut consumer) = spsc::new(1);
    assert_eq!(Read::read(&mut consumer, &mut []).unwrap(), 0);
    producer.write_all(b"a").unwrap();
    assert_eq!(producer.write(b"").unwrap(), 0);
}

#[test]
fn an_abandoned_ring_still_would_block() {
    let (mut producer, _) = spsc::new(1);
    assert_eq!(producer.write_all(b"ab").unwrap_err().kind(), WouldBlock);

    let (mut producer, mut consumer) = spsc::new(4);
    producer.write_all(b"ab").unwrap();
    drop(producer);
    let mut bytes = Vec::new();
    assert_eq!(consumer.read_to_end(&mut bytes).unwrap_err().kind(), WouldBlock);
    assert_eq!(bytes, b"ab");
}

#[test]
fn read_still_takes_a_chunk_with_the_trait_in_scope() {
    let (mut producer, mut consumer) = spsc::new(4);
    producer.write_all(b"ab").unwrap();
    assert_eq!(consumer.read(4).len(), 2);
    let borrowed = &mut consumer;
    assert_eq!(borrowed.read(1).len(), 1);
}
