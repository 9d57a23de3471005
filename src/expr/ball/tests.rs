//! Each operation encloses what far more digits give, and that agrees with the processor's doubles.

use super::*;
use crate::base::random::Random;
use crate::poly::Ring;

fn functions() -> impl Iterator<Item = Function> {
    (0..).map_while(Function::at)
}

fn arguments(random: &mut Random) -> Vec<C64> {
    let edges = [
        0.0,
        1.0,
        -1.0,
        2.0,
        -2.0,
        0.5,
        5e-324,
        -1e-310,
        1e-160,
        1e154,
        -f64::MAX,
        710.0,
        std::f64::consts::FRAC_PI_2,
    ];
    let mut all: Vec<C64> =
        edges.iter().flat_map(|&x| [C64::new(x, 0.0), C64::new(0.0, x), C64::new(-2.0, x)]).collect();
    all.extend((0..40).map(|_| random.phase() * 10_f64.powf(4.0 * random.signed())));
    all
}

/// Whether the ball can hold the value, which is known far better.
fn holds(ball: &DoubleBall, value: &LongBall) -> bool {
    let gap = with_precision(2400, || value.minus(&LongBall::constant(ball.middle())));
    !ball.radius.is_finite()
        || gap.radius.is_finite() && gap.clearance().is_none_or(|gap| gap.rounded_down() <= ball.radius)
}

#[test]
fn arithmetic_encloses() {
    let mut random = Random::new(1);
    let all = arguments(&mut random);
    for (k, (&a, &b)) in all.iter().flat_map(|a| all.iter().map(move |b| (a, b))).enumerate() {
        let radius = [0.0, 1e-12, 0.3][k % 3] * b.l1_norm().min(1e300);
        let (x, y) = (
            DoubleBall::constant(a),
            if radius > 0.0 { DoubleBall::constant(b).widened(radius) } else { DoubleBall::constant(b) },
        );
        let balls = [x.plus(&y), x.times(&y).unwrap(), x.quotient(&y).unwrap()];
        let values = with_precision(2400, || {
            let (x, y) = (
                LongBall::constant(a),
                LongBall::constant(b).plus(&LongBall::constant(random.phase() * radius * 0.99)),
            );
            [x.plus(&y), x.times(&y).unwrap(), x.quotient(&y).unwrap()]
        });
        assert!(balls.iter().zip(&values).all(|(ball, value)| holds(ball, value)), "{a} {b} {radius}");
    }
}

#[test]
fn functions_enclose_and_take_the_principal_branch() {
    let mut random = Random::new(2);
    for (function, z) in
        arguments(&mut random).into_iter().flat_map(|z| functions().map(move |function| (function, z)))
    {
        for radius in [0.0, 1e-9 * z.l1_norm().min(1e300), 0.2] {
            let disc =
                if radius > 0.0 { DoubleBall::constant(z).widened(radius) } else { DoubleBall::constant(z) };
            let ball = disc.call(function).unwrap();
            let inside = LongBall::constant(random.phase() * radius * 0.99);
            // The formulas for the inverse functions cancel in proportion to |z|².
            let bits = 200 + 2 * z.l1_norm().clamp(1.0, f64::MAX).log2() as usize;
            let value =
                with_precision(bits as _, || LongBall::constant(z).plus(&inside).call(function).unwrap());
            assert!(holds(&ball, &value), "{function:?} {z} {radius}");
            let plain = function.complex(z);
            if radius == 0.0 && ball.upper() < 1e100 && z.norm() < 50.0 {
                let slack = ball.radius + 1e-12 * (1.0 + plain.norm());
                assert!(
                    (ball.middle() - plain).norm() <= slack && (!ball.is_real() || plain.im == 0.0),
                    "{function:?} {z}: {ball:?} {plain}"
                );
            }
        }
    }
}

#[test]
fn poles_and_cuts_leave_nothing_known() {
    use Function::*;
    let i = C64::I;
    for (function, z) in [
        (Log, -C64::ONE),
        (Sqrt, C64::ZERO),
        (Tan, 1.57.into()),
        (Atan, 2.0 * i),
        (Asinh, -2.0 * i),
        (Asin, 3.0.into()),
        (Acosh, 0.5.into()),
        (Atanh, 1.0.into()),
    ] {
        assert_eq!(
            DoubleBall::constant(z).widened(0.01).call(function).unwrap().upper(),
            f64::INFINITY,
            "{function:?}"
        );
    }
    assert_eq!(
        DoubleBall::number(1.0).quotient(&DoubleBall::number(1e-3).widened(1e-2)).unwrap().upper(),
        f64::INFINITY
    );
}

#[test]
fn known_digits() {
    with_precision(200, || {
        let written = |text| LongBall::written(text, 0.0).unwrap();
        assert_eq!(written("pi").decimals(41), "3.1415926535897932384626433832795028841972");
        assert_eq!(written("1").call(Function::Exp).unwrap().decimals(30), "2.71828182845904523536028747135");
        assert_eq!(
            ["99.96", "1.25e-3", "12345"].map(|text| written(text).negated().decimals(3)),
            ["-100", "-0.00125", "-12300"]
        );
    })
}
