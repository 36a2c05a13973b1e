//! HDF5's shuffle and deflate filters (RFC 1950 and 1951), for noisy pixels.
//!
//! Noise has no repeated strings, so a general compressor's search for them is wasted, and takes
//! longer than the simulation. This one gives each byte plane a Huffman code of its own, and looks
//! for repeats at one distance only: the same pixel in the exposure before.
//! `docs/performance.md` compares it with the libraries.

use std::ops::Range;

use simd_adler32::Adler32;

/// Repeats are found in words of this many bytes.
const WORD: usize = 16;
/// The longest repeat in whole words that deflate can express.
const MAX_REPEAT: usize = 256;
/// Bytes that share a code; a stored block holds at most 65,535.
const SEGMENT: usize = 4095 * WORD;
/// Four codes and 7 waiting bits fit in a `u64`.
const MAX_CODE_BITS: u8 = 14;
const SYMBOLS: usize = 286;
const END_OF_BLOCK: usize = 256;
/// More than a block's header, or the stream's end, takes.
const SPARE_BYTES: usize = 256;

/// Shuffles and deflates elements of 2, 4 or 8 bytes, which tend to repeat after `period` elements
/// (1 to 32,768).
pub(super) fn encode(raw: &[u8], element_bytes: usize, period: usize) -> Vec<u8> {
    let mut out = vec![0x78, 0x01];
    let mut bits = Bits { waiting: 0, count: 0, position: out.len() };
    let mut checksum = Adler32::new();
    let (mut plane, mut repeats) = (Vec::new(), Vec::new());
    for byte in 0..element_bytes {
        for segment in raw.chunks(SEGMENT * element_bytes) {
            gather(segment, element_bytes, 8 * byte as u32, &mut plane);
            checksum.write(&plane);
            find_repeats(&plane, period, &mut repeats);
            out.resize(out.len().max(bits.position + plane.len() + SPARE_BYTES), 0);
            bits = write_block(&plane, &repeats, period, bits, &mut out);
        }
    }
    out.resize(bits.position + SPARE_BYTES, 0);
    // The last block: the fixed code, and nothing but its end.
    bits.put(0b011, 10, &mut out);
    bits.align(&mut out);
    out.truncate(bits.position);
    out.extend(checksum.finish().to_be_bytes());
    out.shrink_to_fit();
    out
}

/// The same for `count` elements that are zero, except for `mark` at these rising `indices`.
///
/// The time goes with the size of the result. It is one block in deflate's fixed code, and the
/// checksum is summed over the marks alone.
pub(super) fn encode_marks(count: usize, indices: &[usize], mark: [u8; 4]) -> Vec<u8> {
    const ADLER_MODULUS: u64 = 65_521;
    let total = count * mark.len();
    let mut out = vec![0; 64 * indices.len() + total / 100 + SPARE_BYTES];
    out[..2].copy_from_slice(&[0x78, 0x01]);
    let mut bits = Bits { waiting: 0, count: 0, position: 2 };
    bits.put(0b011, 3, &mut out);
    let planes = mark.into_iter().enumerate().filter(|(_, byte)| *byte != 0);
    let marks = planes.flat_map(|(plane, byte)| {
        indices.iter().map(move |index| (plane * count + index, usize::from(byte)))
    });
    let (mut done, mut sum, mut sum_of_sums) = (0, 1, total as u64);
    for (position, symbol) in marks.chain([(total, END_OF_BLOCK)]) {
        put_zeros(position - done, &mut bits, &mut out);
        put_fixed(symbol, &mut bits, &mut out);
        let byte = u64::from(symbol as u8);
        (done, sum, sum_of_sums) =
            (position + 1, sum + byte, sum_of_sums + byte * (total - position) as u64);
    }
    bits.align(&mut out);
    out.truncate(bits.position);
    out.extend(
        [sum_of_sums, sum].into_iter().flat_map(|sum| ((sum % ADLER_MODULUS) as u16).to_be_bytes()),
    );
    out
}

/// One zero, and repeats of it.
fn put_zeros(count: usize, bits: &mut Bits, out: &mut [u8]) {
    let mut left = count;
    while left > 0 {
        let length = if left == count || left < 11 { 1 } else { left.min(258) };
        let (symbol, extra, extra_bits) = match length {
            1 => (0, 0, 0),
            // The distance, 1, has a code of five zeros.
            258 => (285, 0, 5),
            _ => {
                let (symbol, extra, extra_bits) = length_symbol(length);
                (symbol, extra, extra_bits + 5)
            }
        };
        put_fixed(symbol, bits, out);
        bits.put(extra, extra_bits, out);
        left -= length;
    }
}

/// A symbol in the fixed code of RFC 1951, section 3.2.6.
#[inline(always)]
fn put_fixed(symbol: usize, bits: &mut Bits, out: &mut [u8]) {
    let (code, length) = match symbol as u16 {
        symbol @ ..144 => (0x30 + symbol, 8),
        symbol @ 144..256 => (0x100 + symbol, 9),
        symbol @ 256..280 => (symbol - 256, 7),
        symbol => (0xC0 + symbol - 280, 8),
    };
    bits.put((code.reverse_bits() >> (16 - length)).into(), length, out);
}

/// One byte of each element.
fn gather(raw: &[u8], element_bytes: usize, shift: u32, plane: &mut Vec<u8>) {
    plane.clear();
    macro_rules! bytes_of {
        ($type:ty) => {
            plane.extend(
                raw.as_chunks().0.iter().map(|e| (<$type>::from_le_bytes(*e) >> shift) as u8),
            )
        };
    }
    match element_bytes {
        2 => bytes_of!(u16),
        4 => bytes_of!(u32),
        _ => bytes_of!(u64),
    }
}

fn find_repeats(plane: &[u8], period: usize, repeats: &mut Vec<Range<usize>>) {
    repeats.clear();
    let later = plane.get(period..).unwrap_or_default().as_chunks::<WORD>().0;
    for (index, (word, earlier)) in later.iter().zip(plane.as_chunks::<WORD>().0).enumerate() {
        if word == earlier {
            let start = period + index * WORD;
            match repeats.last_mut() {
                Some(last) if last.end == start && last.len() < MAX_REPEAT => last.end += WORD,
                _ => repeats.push(start..start + WORD),
            }
        }
    }
}

/// The bytes before each repeat with that repeat's length, and then the rest with 0.
fn tokens<'a>(
    plane: &'a [u8],
    repeats: &'a [Range<usize>],
) -> impl Iterator<Item = (&'a [u8], usize)> {
    let mut from = 0;
    let end = std::iter::once(plane.len()..plane.len());
    repeats.iter().cloned().chain(end).map(move |repeat| {
        let literals = &plane[from..repeat.start];
        from = repeat.end;
        (literals, repeat.len())
    })
}

/// The symbol, extra bits and their number, for a length of 11 to 257.
fn length_symbol(length: usize) -> (usize, u64, u32) {
    let excess = length - 3;
    let extra = excess.ilog2() - 2;
    (261 + 4 * extra as usize + (excess >> extra & 3), excess as u64 & ((1 << extra) - 1), extra)
}

/// The same for a distance.
fn distance_symbol(distance: usize) -> (usize, u64, u32) {
    let excess = distance - 1;
    if excess < 4 {
        return (excess, 0, 0);
    }
    let extra = excess.ilog2() - 1;
    (2 + 2 * extra as usize + (excess >> extra & 1), excess as u64 & ((1 << extra) - 1), extra)
}

fn count_symbols(plane: &[u8], repeats: &[Range<usize>]) -> [u32; SYMBOLS] {
    // Four tables, so that equal neighbours do not wait for each other.
    let mut counts = [[0u32; SYMBOLS]; 4];
    for (literals, length) in tokens(plane, repeats) {
        let (fours, rest) = literals.as_chunks::<4>();
        for &[a, b, c, d] in fours {
            counts[0][usize::from(a)] += 1;
            counts[1][usize::from(b)] += 1;
            counts[2][usize::from(c)] += 1;
            counts[3][usize::from(d)] += 1;
        }
        rest.iter().for_each(|&byte| counts[0][usize::from(byte)] += 1);
        counts[0][if length > 0 { length_symbol(length).0 } else { END_OF_BLOCK }] += 1;
    }
    std::array::from_fn(|symbol| counts.iter().map(|table| table[symbol]).sum())
}

fn write_block(
    plane: &[u8],
    repeats: &[Range<usize>],
    period: usize,
    mut bits: Bits,
    out: &mut [u8],
) -> Bits {
    let counts = count_symbols(plane, repeats);
    let lengths = code_lengths(&counts);
    let (distance, distance_extra, distance_bits) = distance_symbol(period);
    let code_bits: u32 = counts.iter().zip(lengths).map(|(n, bits)| n * u32::from(bits)).sum();
    let header_bits = 74 + 4 * (SYMBOLS + distance + 1);
    let size_bits = header_bits + code_bits as usize + repeats.len() * (6 + distance_bits as usize);

    if size_bits / 8 >= plane.len() - plane.len() / 32 {
        bits.put(0, 3, out);
        bits.align(out);
        let length = plane.len() as u16;
        bits.put(u64::from(length) | u64::from(!length) << 16, 32, out);
        out[bits.position..][..plane.len()].copy_from_slice(plane);
        bits.position += plane.len();
        return bits;
    }

    bits.put(0b100 | (SYMBOLS as u64 - 257) << 3 | (distance as u64) << 8 | 15 << 13, 17, out);
    // The code lengths are plain numbers of four bits: the three symbols for runs go unused.
    bits.put(0, 9, out);
    (0..16).for_each(|_| bits.put(4, 3, out));
    for length in lengths.into_iter().chain((0..=distance).map(|d| u8::from(d == distance))) {
        bits.put(u64::from(length.reverse_bits() >> 4), 4, out);
    }

    let codes = canonical_codes(&lengths);
    let code = |symbol: usize| (u64::from(codes[symbol]), u32::from(lengths[symbol]));
    let join = |a: (u64, u32), b: (u64, u32)| (a.0 | b.0 << a.1, a.1 + b.1);
    for (literals, length) in tokens(plane, repeats) {
        let (fours, rest) = literals.as_chunks::<4>();
        for &[a, b, c, d] in fours {
            let (value, count) =
                join(join(code(a.into()), code(b.into())), join(code(c.into()), code(d.into())));
            bits.put(value, count, out);
        }
        for &byte in rest {
            let (value, count) = code(byte.into());
            bits.put(value, count, out);
        }
        let (value, count) = if length > 0 {
            let (symbol, extra, extra_bits) = length_symbol(length);
            // The only distance has the code 0, of one bit.
            join(join(code(symbol), (extra, extra_bits)), (distance_extra << 1, distance_bits + 1))
        } else {
            code(END_OF_BLOCK)
        };
        bits.put(value, count, out);
    }
    bits
}

/// Huffman's code for two or more symbols, with rare ones made more common until it is short enough.
fn code_lengths(counts: &[u32; SYMBOLS]) -> [u8; SYMBOLS] {
    let mut leaves: Vec<u32> =
        (0..).zip(counts).filter(|(_, n)| **n > 0).map(|(symbol, n)| n << 9 | symbol).collect();
    leaves.sort_unstable();
    let (count, root) = (leaves.len(), 2 * leaves.len() - 2);
    let mut least = (counts.iter().sum::<u32>() >> MAX_CODE_BITS) + 1;
    loop {
        let mut weights: Vec<u32> = leaves.iter().map(|leaf| (leaf >> 9).max(least)).collect();
        let mut parents = [0; 2 * SYMBOLS];
        // Leaves and joints are each in order of weight, so the lightest is at the front of one.
        let (mut leaf, mut joint) = (0, count);
        for parent in count..=root {
            let mut weight = 0;
            for _ in 0..2 {
                let is_leaf = leaf < count && (joint == parent || weights[leaf] <= weights[joint]);
                let next = if is_leaf { &mut leaf } else { &mut joint };
                weight += weights[*next];
                parents[*next] = parent;
                *next += 1;
            }
            weights.push(weight);
        }
        let mut depths = [0u8; 2 * SYMBOLS];
        for node in (0..root).rev() {
            depths[node] = depths[parents[node]] + 1;
        }
        if depths[..count].iter().all(|&depth| depth <= MAX_CODE_BITS) {
            let mut lengths = [0; SYMBOLS];
            leaves
                .iter()
                .zip(depths)
                .for_each(|(leaf, depth)| lengths[*leaf as usize & 511] = depth);
            return lengths;
        }
        least *= 2;
    }
}

/// The codes of RFC 1951, section 3.2.2, with the first bit lowest.
fn canonical_codes(lengths: &[u8; SYMBOLS]) -> [u16; SYMBOLS] {
    let mut next = [0u16; 16];
    for &length in lengths.iter().filter(|&&length| length > 0) {
        next[usize::from(length) + 1] += 1;
    }
    for length in 1..16 {
        next[length] = (next[length - 1] + next[length]) << 1;
    }
    lengths.map(|length| {
        let code = &mut next[usize::from(length)];
        *code += 1;
        (*code - 1).reverse_bits().unbounded_shr(16 - u32::from(length))
    })
}

/// The place in a stream of bits.
#[derive(Clone, Copy)]
struct Bits {
    waiting: u64,
    count: u32,
    position: usize,
}

impl Bits {
    /// Adds up to 56 bits.
    #[inline(always)]
    fn put(&mut self, value: u64, count: u32, out: &mut [u8]) {
        self.waiting |= value << self.count;
        self.count += count;
        out[self.position..self.position + 8].copy_from_slice(&self.waiting.to_le_bytes());
        self.position += self.count as usize / 8;
        self.waiting >>= self.count & !7;
        self.count &= 7;
    }

    #[inline(always)]
    fn align(&mut self, out: &mut [u8]) {
        self.put(0, (8 - self.count) % 8, out);
    }
}

#[cfg(test)]
mod tests {
    use std::io::Read;

    use proptest::prelude::*;
    use proptest::sample::select;
    use proptest::test_runner::RngSeed;

    use super::*;

    /// What HDF5 does on reading. `flate2` also verifies the checksum.
    fn decode(encoded: &[u8], element_bytes: usize) -> Vec<u8> {
        let (mut decoder, mut planes) = (flate2::read::ZlibDecoder::new(encoded), Vec::new());
        decoder.read_to_end(&mut planes).unwrap();
        assert_eq!(decoder.total_in(), encoded.len() as u64);
        let count = planes.len() / element_bytes;
        (0..planes.len()).map(|i| planes[i % element_bytes * count + i / element_bytes]).collect()
    }

    /// Small sizes, any up to `most`, and those beside a segment's end.
    fn sizes(most: usize) -> impl Strategy<Value = usize> {
        prop_oneof![1..300usize, 1..=most, SEGMENT - 1..=SEGMENT + 1]
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn elements_come_back(
            element_bytes in select(vec![2, 4, 8]),
            count in prop_oneof![1 => Just(0), 20 => sizes(2 * SEGMENT + 100)],
            period in prop_oneof![1..6usize, 1..=32_768usize, Just(32_768)],
            // From constant planes to ones that are stored as they are.
            noise_bits in 0..=64u32,
            // Each value is half as common as the one before, which makes the longest codes.
            is_skewed: bool,
            repeated_share in select(vec![0.0, 0.9, 0.999, 1.0]),
            mut rng in Just(()).prop_perturb(|(), rng| rng),
        ) {
            let mut elements = Vec::new();
            for index in 0..count {
                let noise = rng.next_u64();
                elements.push(if index >= period && rng.random_bool(repeated_share) {
                    elements[index - period]
                } else if is_skewed {
                    u64::from(noise.trailing_zeros())
                } else {
                    noise.unbounded_shr(64 - noise_bits)
                });
            }
            let bytes = |element: u64| element.to_le_bytes().into_iter().take(element_bytes);
            let raw: Vec<u8> = elements.into_iter().flat_map(bytes).collect();
            prop_assert!(decode(&encode(&raw, element_bytes, period), element_bytes) == raw);
        }

        #[test]
        fn marks_come_back(
            count in sizes(1 << 18),
            places in prop::collection::vec(any::<prop::sample::Index>(), 0..300),
            mark in prop_oneof![Just(1f32.to_le_bytes()), any::<[u8; 4]>()],
        ) {
            let mut indices: Vec<_> = places.iter().map(|place| place.index(count)).collect();
            indices.sort_unstable();
            indices.dedup();
            let mut elements = vec![[0; 4]; count];
            indices.iter().for_each(|&index| elements[index] = mark);
            prop_assert!(decode(&encode_marks(count, &indices, mark), 4) == elements.as_flattened());
        }
    }
}
