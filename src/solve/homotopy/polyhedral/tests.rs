use super::*;

/// Twice the area of the convex hull, by Andrew's chain.
fn double_area(mut points: Vec<[i64; 2]>) -> i64 {
    points.sort();
    let cross = |a: [i64; 2], b: [i64; 2]| a[0] * b[1] - a[1] * b[0];
    let half = |points: &mut dyn Iterator<Item = &[i64; 2]>| {
        let mut chain: Vec<[i64; 2]> = Vec::new();
        for &c in points {
            while matches!(chain[..], [.., a, b] if cross(a, b) + cross(b, c) + cross(c, a) <= 0) {
                chain.pop();
            }
            chain.push(c);
        }
        chain.windows(2).map(|edge| cross(edge[0], edge[1])).sum::<i64>()
    };
    half(&mut points.iter()) + half(&mut points.iter().rev())
}

fn random_supports(n: usize, points: usize, largest: i64, random: &mut Random) -> Vec<Support> {
    let mut support = |_| {
        let mut support: Support =
            (0..points).map(|_| (0..n).map(|_| random.integer(0, largest) as u32).collect()).collect();
        support.sort();
        support.dedup();
        support
    };
    (0..n).map(&mut support).collect()
}

#[test]
fn in_the_plane_it_is_the_mixed_area() {
    let mut random = Random::new(1);
    for round in 0..300 {
        let supports = random_supports(2, 2 + round % 7, [3, 12, 100_000][round % 3], &mut random);
        let [a, b] =
            [0, 1].map(|i| supports[i].iter().map(|p| [p[0].into(), p[1].into()]).collect::<Vec<[i64; 2]>>());
        let sum = a.iter().flat_map(|p| b.iter().map(|q| [p[0] + q[0], p[1] + q[1]])).collect();
        let want = (double_area(sum) - double_area(a) - double_area(b)) / 2;
        assert_eq!(mixed_volume(&supports).unwrap(), Some(want as u64), "{supports:?}");
    }
}

#[test]
fn it_depends_on_no_lifting_and_the_start_solutions_are_distinct() {
    let (mut random, unlimited) = (Random::new(2), Budget { exchanges: u64::MAX, volume: u64::MAX });
    for n in [1, 3, 4, 5] {
        let supports = random_supports(n, 4, 2, &mut random);
        let start = Polyhedral::new(supports.clone(), unlimited, &mut random).unwrap().ok().unwrap();
        assert_eq!(mixed_volume(&supports).unwrap(), Some(start.count()));
        let paths: Vec<u64> = (0..start.count()).collect();
        let key =
            |x: Vec<C64>| x.iter().zip(1..).map(|(z, k)| (z / x[n]).arg() * f64::from(k).sqrt()).sum::<f64>();
        let mut keys: Vec<f64> =
            start.solutions(&paths, 1.0).unwrap().into_iter().map(|x| key(x.unwrap())).collect();
        keys.sort_by(f64::total_cmp);
        assert!(keys.windows(2).all(|pair| pair[1] - pair[0] > 1e-7));
    }
}
