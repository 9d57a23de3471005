//! The inverse of a cell's integer matrix of edges, kept exactly through exchanges of one edge.

/// The integers have outgrown what is safe.
pub(super) struct Overflow;

/// Column j of `volume` E⁻¹, for each j in turn, where the rows of E are the edges.
#[derive(Clone)]
pub(super) struct Basis {
    n: usize,
    entries: Vec<i64>,
    /// |det E|
    pub volume: i64,
    /// No entry may reach this, so that its products with exponents stay within 64 bits.
    bound: i64,
}

impl Basis {
    /// For edges whose entries add up to at most twice this degree, in modulus.
    pub(super) fn identity(n: usize, degree: u64) -> Self {
        let entries = (0..n * n).map(|k| i64::from(k / n == k % n)).collect();
        Self { n, entries, volume: 1, bound: (1 << 58) / degree.max(n as u64) as i64 }
    }

    /// `None` if the edges are dependent.
    pub(super) fn of(edges: &[Vec<i64>], degree: u64) -> Option<Self> {
        let n = edges.len();
        let (mut basis, mut places) = (Self::identity(n, degree), Vec::new());
        for edge in edges {
            let coordinates: Vec<i64> = basis.columns().map(|column| dot(column, edge)).collect();
            let place = (0..n)
                .filter(|j| coordinates[*j] != 0 && !places.contains(j))
                .min_by_key(|&j| coordinates[j].abs())?;
            basis.exchange(place, &coordinates).ok()?;
            places.push(place);
        }
        let entries = places.iter().flat_map(|&place| basis.column(place)).copied().collect();
        Some(Self { entries, ..basis })
    }

    pub(super) fn column(&self, j: usize) -> &[i64] {
        &self.entries[j * self.n..][..self.n]
    }

    pub(super) fn columns(&self) -> impl Iterator<Item = &[i64]> {
        self.entries.chunks_exact(self.n)
    }

    /// Replaces edge i by the one with the coordinates y / `volume`: column j becomes (yᵢ cⱼ − yⱼ cᵢ) / `volume`.
    pub(super) fn exchange(&mut self, i: usize, y: &[i64]) -> Result<(), Overflow> {
        let (n, old, sign, volume) = (self.n, self.volume, y[i].signum(), y[i].abs());
        let (before, rest) = self.entries.split_at_mut(i * n);
        let (pivot, after) = rest.split_at_mut(n);
        pivot.iter_mut().for_each(|entry| *entry *= sign);
        let others = before.chunks_exact_mut(n).zip(y).chain(after.chunks_exact_mut(n).zip(&y[i + 1..]));
        // The division is exact, so it is a shift and a product with the inverse of the odd part modulo 2⁶⁴.
        let (shift, odd) = (old.trailing_zeros(), old >> old.trailing_zeros());
        let inverse = (0..5).fold(odd, |x, _| x.wrapping_mul(2_i64.wrapping_sub(odd.wrapping_mul(x))));
        let (limit, mut fits) = (self.bound as i128 * old as i128, volume < self.bound);
        for (column, &y) in others.filter(|(_, y)| **y != 0 || volume != old) {
            for (entry, &pivot) in column.iter_mut().zip(&*pivot) {
                let scaled = volume as i128 * *entry as i128 - y as i128 * pivot as i128;
                fits &= ((scaled + limit) as u128) < 2 * limit as u128;
                *entry = ((scaled >> (shift & 63)) as i64).wrapping_mul(inverse);
            }
        }
        self.volume = volume;
        if fits { Ok(()) } else { Err(Overflow) }
    }
}

pub(super) fn dot(a: &[i64], b: &[i64]) -> i64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// The diagonal of a triangular basis of the lattice E ℤⁿ. The box below it holds one vector of each class.
pub(super) fn hermite_diagonal(edges: &[Vec<i64>], volume: i64) -> Vec<i64> {
    let (n, modulus) = (edges.len(), i128::from(volume));
    let mut generators: Vec<Vec<i128>> =
        (0..n).map(|j| edges.iter().map(|edge| i128::from(edge[j]).rem_euclid(modulus)).collect()).collect();
    let pivot = |i: usize| {
        // The lattice holds `volume` ℤⁿ, so all is taken modulo the volume.
        let mut pivot: Vec<i128> = (0..n).map(|k| if k == i { modulus } else { 0 }).collect();
        for generator in &mut generators {
            while generator[i] != 0 {
                let quotient = pivot[i] / generator[i];
                pivot
                    .iter_mut()
                    .zip(&*generator)
                    .skip(i)
                    .for_each(|(p, g)| *p = (*p - quotient * g).rem_euclid(modulus));
                std::mem::swap(&mut pivot, generator);
            }
        }
        pivot[i] as i64
    };
    (0..n).map(pivot).collect()
}
