//! Whole numbers.

use crate::builtins::args::*;

pub(crate) const COMMANDS: &[Command] = &[
    Command::new("f = factorial(n)", "n! for whole n.", "factorial(5)", |call| {
        one(call.args[0].counts()?.map(|&n| (1..=n.min(171.0) as u32).map(f64::from).product::<f64>()))
    }),
    Command::new(
        "c = nchoosek(n, k)",
        "The binomial coefficient; for a vector n, its combinations of k entries as rows.",
        "nchoosek(5, 2)",
        nchoosek,
    ),
    Command::new("m = lcm(a, b)", "The least common multiple of whole numbers.", "lcm(4, 6)", |call| {
        one(call.args[0].integers()?.zip(&call.args[1].integers()?, |&a, &b| {
            Ok(if a * b == 0.0 { 0.0 } else { (a / bezout(a, b)[0] * b).abs() })
        })?)
    }),
    Command::new("t = isprime(n)", "Which entries are prime.", "isprime(1:7)", |call| {
        one(call.args[0].counts()?.try_map(|&n| Ok(n > 1.0 && prime_factors(n)?.len() == 1))?)
    }),
    Command::new("p = primes(n)", "The primes up to n.", "primes(20)", |call| {
        let n = crate::base::limits::elements::<bool>(1, call.args[0].real()?.max(1.0) as usize)?;
        let mut is_prime = vec![true; n + 1];
        for p in 2..=n.isqrt() {
            if is_prime[p] {
                (p * p..=n).step_by(p).for_each(|multiple| is_prime[multiple] = false);
            }
        }
        one(Array::row((2..=n).filter(|&p| is_prime[p]).map(|p| p as f64).collect()))
    }),
    Command::new(
        "c = bitand(a, b)\nc = bitor(a, b)\nc = bitxor(a, b)",
        "The bits of whole numbers, combined.",
        "bitand(12, 10)",
        |call| {
            one(call.args[0].counts()?.zip(&call.args[1].counts()?, |&a, &b| {
                ensure!(a.max(b) <= 2_f64.powi(53), "the limit for exact whole numbers is 2^53");
                let (a, b) = (a as u64, b as u64);
                Ok(match call.name {
                    "bitand" => a & b,
                    "bitor" => a | b,
                    _ => a ^ b,
                } as f64)
            })?)
        },
    ),
    Command::new(
        "P = perms(v)",
        "All orders of the entries, as rows, from the reversed one down.",
        "perms(1:3)",
        |call| {
            let n = call.args[0].len();
            let factorial = |n: usize| (1..=n.min(20)).product::<usize>();
            // The digits of i in the factorial base choose among the entries that are left.
            one(call.args[0].gather((factorial(n), n), |i, j| {
                let mut left: Vec<usize> = (0..n).rev().collect();
                (0..=j)
                    .map(|k| left.remove(i / factorial(n - 1 - k) % (n - k)))
                    .fold(None, |_, chosen| Some(chosen))
            })?)
        },
    ),
];

/// [g, c, d] with g = a c + b d the greatest common divisor.
pub(crate) fn bezout(a: f64, b: f64) -> [f64; 3] {
    let (mut old, mut new) = ([a, 1.0, 0.0], [b, 0.0, 1.0]);
    while new[0] != 0.0 {
        let (rest, times) = (old[0] % new[0], (old[0] / new[0]).trunc());
        (old, new) = (new, [rest, old[1] - times * new[1], old[2] - times * new[2]]);
    }
    old.map(|x| x * old[0].signum() + 0.0)
}

pub(crate) fn prime_factors(n: f64) -> Result<Vec<f64>> {
    ensure!(n <= 2_f64.powi(53), "{n:e} is beyond the limit of 2^53 for exact whole numbers");
    let (mut n, mut factors, mut divisor) = (n as u64, Vec::new(), 2);
    while divisor * divisor <= n {
        if n % divisor == 0 {
            factors.push(divisor as f64);
            n /= divisor;
        } else {
            divisor += 1 + divisor % 2;
        }
    }
    factors.push(n as f64);
    Ok(factors)
}

fn nchoosek(call: &mut Call) -> Result<Values> {
    let (set, k) = (&call.args[0], call.args[1].count("k")?);
    let n = if set.len() == 1 { set.count("n")? } else { set.len() };
    ensure!(k <= n, "k cannot exceed n");
    // After 2000 factors the product has overflowed.
    let count = (1..=k.min(n - k).min(2000)).fold(1.0, |count: f64, j| {
        // With the common factor out of j, both divisions are exact and nothing exceeds the result.
        let (factor, common) = ((n + 1 - j) as f64, bezout((n + 1 - j) as f64, j as f64)[0]);
        count / (j as f64 / common) * (factor / common)
    });
    if set.len() == 1 {
        return one(count);
    }
    let mut chosen: Vec<usize> = (0..k).collect();
    let mut all: Vec<usize> = Vec::with_capacity(crate::base::limits::elements::<f64>(count as usize, k)?);
    all.extend(&chosen);
    while let Some(j) = (0..k).rev().find(|&j| chosen[j] < n - k + j) {
        let next = chosen[j] + 1;
        chosen[j..].iter_mut().zip(next..).for_each(|(entry, value)| *entry = value);
        all.extend(&chosen);
    }
    one(set.gather((count as usize, k), |i, j| Some(all[i * k + j]))?)
}
