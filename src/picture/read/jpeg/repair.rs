//! A JPEG stream rewritten to the letter of the standard.
//!
//! Cameras depend on what libjpeg forgives: no end marker, no Huffman tables, nonsense in the fields
//! that their kind of scan does not use. Our decoder forgives little of that. Yet it makes up the
//! pixels of a scan that ends too soon, which is the one fault that must not pass.

use std::io;

use crate::picture::fault::{damaged, truncated};
use crate::picture::jpeg_marker::{self as marker, next_segment, segment};

/// Padding for the end of a scan. No Huffman code consists of ones, so a decoder that needs more
/// bits than the scan has will fail. A code and its value take 32 bits at most, and the next code 16.
pub const ONES: &[u8] = b"\xFF\0\xFF\0\xFF\0\xFF\0\xFF\0\xFF\0";
pub const ZEROS: &[u8] = &[];

/// The zeros that the coded data at the very end of a file is believed to have. Flat blocks end so.
/// They can also complete the last blocks of a file that was cut within those.
const FINAL_ZEROS: usize = 4;

pub struct Repaired<'a> {
    pub stream: Vec<u8>,
    /// Whether the end marker followed the last scan.
    pub has_end: bool,
    pub trailer: &'a [u8],
}

pub fn is_frame(code: u8) -> bool {
    matches!(code, 0xC0..=0xC3 | 0xC5..=0xC7 | 0xC9..=0xCB | 0xCD..=0xCF)
}

/// The frame, and how much of it the scans have coded.
struct Frame {
    code: u8,
    names: Vec<u8>,
    /// For each component, a bit for each coefficient that has been coded in full.
    finished: Vec<u64>,
    begun: Vec<bool>,
}

/// The tables, the frame and the scans of `bytes`, with `padding` after each scan.
pub fn repair<'a>(mut bytes: &'a [u8], padding: &[u8]) -> io::Result<Repaired<'a>> {
    let mut stream = Vec::with_capacity(bytes.len() + 1024);
    stream.extend([0xFF, marker::START]);
    // In a frame of a video, the standard Huffman tables stand in for absent ones.
    stream.extend(marker::MOTION_JPEG.segment(&[]));
    let (mut frame, mut restarts) = (None::<Frame>, false);

    let has_end = loop {
        if frame.as_ref().is_some_and(Frame::is_finished) {
            break bytes.iter().find(|&&byte| byte != 0xFF) == Some(&marker::END);
        }
        let (code, body) = next_segment(&mut bytes).ok_or_else(truncated)?;
        match (code, &mut frame) {
            // A progressive file need not refine every coefficient.
            (marker::END, Some(frame)) if frame.begun.iter().all(|&begun| begun) => break true,
            (marker::END, _) => return Err(truncated()),
            (marker::QUANTISATION_TABLE, _) => stream.extend(quantisation_tables(body)),
            (marker::HUFFMAN_TABLE, _) => stream.extend(huffman_tables(body)),
            (marker::RESTART_INTERVAL, _) => {
                restarts = body != [0, 0];
                stream.extend(segment(code, body));
            }
            (marker::SCAN, Some(frame)) => {
                let header = frame.scan(body);
                stream.extend(header.ok_or_else(|| damaged("a scan does not match its frame"))?);
                copy_scan(&mut bytes, restarts, &mut stream);
                stream.extend(padding);
            }
            (_, None) if is_frame(code) => frame = Some(Frame::new(code, body, &mut stream)),
            _ => {}
        }
    };
    stream.extend([0xFF, marker::END]);
    Ok(Repaired {
        stream,
        has_end,
        trailer: bytes,
    })
}

impl Frame {
    /// Writes the header to `stream`. The components are numbered anew, since some share a name.
    fn new(code: u8, body: &[u8], stream: &mut Vec<u8>) -> Self {
        let mut body = body.to_vec();
        let components = body.get_mut(6..).unwrap_or_default().as_chunks_mut().0;
        let rename = |([name, _, _], number): (&mut [u8; 3], u8)| std::mem::replace(name, number);
        let names: Vec<_> = components.iter_mut().zip(0..=u8::MAX).map(rename).collect();
        if let [[_, sampling, _]] = components {
            *sampling = 0x11;
        }
        // The extended kind is the baseline with four tables in place of two.
        let code = code.max(marker::SEQUENTIAL_FRAME);
        stream.extend(segment(code, &body));
        Self {
            code,
            finished: vec![0; names.len()],
            begun: vec![false; names.len()],
            names,
        }
    }

    fn is_finished(&self) -> bool {
        self.finished.iter().all(|&bits| bits == u64::MAX)
    }

    /// Takes note of a scan, and gives its header.
    fn scan(&mut self, body: &[u8]) -> Option<Vec<u8>> {
        let mut body = body.to_vec();
        let [_, components @ .., first, last, precision] = &mut body[..] else {
            return None;
        };
        if self.code == marker::SEQUENTIAL_FRAME {
            (*first, *last, *precision) = (0, 63, 0);
        }
        let finished = match self.code {
            marker::PROGRESSIVE_FRAME if *precision & 0xF != 0 => 0,
            marker::PROGRESSIVE_FRAME => (*first..=63.min(*last)).map(|bit| 1 << bit).sum(),
            _ => u64::MAX,
        };
        let mut next = 0;
        for [name, _] in components.as_chunks_mut().0 {
            // Of the components with this name, it is the first that has not been coded in full.
            let named = (next..self.names.len()).filter(|&index| self.names[index] == *name);
            let index = named.min_by_key(|&index| self.finished[index] == u64::MAX)?;
            self.finished[index] |= finished;
            self.begun[index] = true;
            (*name, next) = (index as u8, index + 1);
        }
        Some(segment(marker::SCAN, &body))
    }
}

/// A step of 0 becomes 1. No coefficient can have been divided by it.
fn quantisation_tables(body: &[u8]) -> Vec<u8> {
    let mut body = body.to_vec();
    let mut rest = &mut body[..];
    while let Some(&mut head) = rest.split_off_first_mut()
        && let size = if head < 0x10 { 1 } else { 2 }
        && let Some(steps) = rest.split_off_mut(..64 * size)
    {
        for step in steps.chunks_exact_mut(size) {
            step[size - 1] |= u8::from(step.iter().all(|&byte| byte == 0));
        }
    }
    segment(marker::QUANTISATION_TABLE, &body)
}

/// Tables without codes are left out.
fn huffman_tables(mut body: &[u8]) -> Vec<u8> {
    let mut segments = Vec::new();
    while let Some([_, counts @ ..]) = body.first_chunk::<17>()
        && let codes = counts
            .iter()
            .map(|&count| usize::from(count))
            .sum::<usize>()
        && let Some(table) = body.split_off(..17 + codes)
    {
        if codes > 0 {
            segments.extend(segment(marker::HUFFMAN_TABLE, table));
        }
    }
    segments
}

/// Removes the stray bytes before a restart marker, of which the decoder has read up to `position`
/// in search of it. Tells whether there is such a marker.
pub fn drop_stray_bytes(stream: &mut Vec<u8>, position: usize) -> bool {
    /// The decoder has looked at seven of them or more, and tolerates five.
    const SEEN: usize = 4;
    let start = position.saturating_sub(SEEN);
    let start = start - usize::from(stream[..start].ends_with(&[0xFF]));
    let mut pairs = stream[start..].windows(2);
    let length = pairs.position(|pair| matches!(pair, [0xFF, 0xD0..=0xD7]));
    length
        .map(|length| stream.drain(start..start + length))
        .is_some()
}

/// Moves coded data from `bytes` to `stream`, up to the first marker that is not the restart due.
fn copy_scan(bytes: &mut &[u8], restarts: bool, stream: &mut Vec<u8>) {
    let mut intervals = 0;
    loop {
        let plain = bytes.iter().position(|&byte| byte == 0xFF);
        let (data, rest) = bytes.split_at(plain.unwrap_or(bytes.len()));
        // Any number of 0xFF may stand before the second byte of a marker.
        let second = rest.iter().position(|&byte| byte != 0xFF);
        match second.map(|at| ([0xFF, rest[at]], &rest[at + 1..])) {
            Some((stuffed @ [_, 0], rest)) => {
                stream.extend(data);
                stream.extend(stuffed);
                *bytes = rest;
            }
            Some((restart, rest)) if restarts && restart == marker::restart(intervals) => {
                // Zeros before a restart may be filling. The decoder supplies those that it needs.
                let used = data.iter().rposition(|&byte| byte != 0);
                stream.extend(&data[..used.map_or(0, |last| last + 1)]);
                stream.extend(restart);
                (*bytes, intervals) = (rest, intervals + 1);
            }
            _ => {
                // A copy that broke off may be filled with zeros, which would decode as pixels.
                let zeros = data.iter().rev().take_while(|&&byte| byte == 0).count();
                let filling = if rest.is_empty() {
                    zeros.saturating_sub(FINAL_ZEROS)
                } else {
                    0
                };
                stream.extend(&data[..data.len() - filling]);
                *bytes = rest;
                return;
            }
        }
    }
}
