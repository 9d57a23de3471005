//! The nodes whose adjoints are waiting to be passed on.

/// A set of nodes as one bit each, under two more levels of bits that say which words are not 0. So a sparse row skips
/// nearly all of a long program.
#[derive(Clone, Debug, Default)]
pub(super) struct Waiting([Vec<u64>; 3]);

impl Waiting {
    pub(super) fn make_room(&mut self, mut nodes: usize) {
        for level in &mut self.0 {
            nodes = nodes.div_ceil(64);
            level.resize(nodes, 0);
        }
    }

    #[inline(always)]
    pub(super) fn insert(&mut self, node: usize) {
        let [bits, words, blocks] = &mut self.0;
        let word = &mut bits[node >> 6];
        if std::mem::replace(word, *word | 1 << (node & 63)) == 0 {
            words[node >> 12] |= 1 << (node >> 6 & 63);
            blocks[node >> 18] |= 1 << (node >> 12 & 63);
        }
    }

    /// Removes the last, which is at most `bound`.
    #[inline(always)]
    pub(super) fn pop(&mut self, bound: usize) -> Option<usize> {
        let ([bits, words, blocks], mut word) = (&mut self.0, bound >> 6);
        let highest = |level: &[u64], k: usize| 64 * k + level[k].ilog2() as usize;
        if bits[word] == 0 {
            let block = blocks[..=bound >> 18].iter().rposition(|&block| block != 0)?;
            word = highest(words, highest(blocks, block));
        }
        let node = highest(bits, word);
        bits[word] ^= 1 << (node & 63);
        if bits[word] == 0 {
            words[word >> 6] ^= 1 << (word & 63);
            blocks[word >> 12] ^= u64::from(words[word >> 6] == 0) << (word >> 6 & 63);
        }
        Some(node)
    }
}
