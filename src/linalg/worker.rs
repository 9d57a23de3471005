//! A large decomposition cannot poll for Ctrl-C, and a thread cannot be stopped. So it runs in a second
//! `nac`, which is sent the matrix through a pipe and is killed if the user interrupts.

use std::io::{self, BufReader, BufWriter, Read, Write};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use super::spectral::{Factors, Job, KINDS};
use super::{Matrix, Scalar};
use crate::base::{C64, Result, fail, interrupt};

static PROGRAM: OnceLock<PathBuf> = OnceLock::new();

/// The processor time that the workers have reported, in microseconds.
static SPENT: AtomicU64 = AtomicU64::new(0);

const POLL: Duration = Duration::from_millis(2);
const BUFFER: usize = 1 << 16;

/// Declares that this program calls [`serve`] when it is started with `--worker`.
pub(crate) fn enable() {
    drop(std::env::current_exe().map(|program| PROGRAM.set(program)));
}

/// What this process and its workers have used.
pub(crate) fn processor_time() -> Option<Duration> {
    let own = cpu_time::ProcessTime::try_now().ok()?.as_duration();
    Some(own + Duration::from_micros(SPENT.load(Ordering::Relaxed)))
}

/// `None` if no worker can be started.
pub(super) fn delegate<T: Scalar>(job: Job, a: &Matrix<T>) -> Result<Option<Factors<T>>> {
    let Some(mut child) = PROGRAM.get().and_then(|program| start(program).ok()) else { return Ok(None) };
    let Some((input, output)) = child.stdin.take().zip(child.stdout.take()) else { return Ok(None) };
    let converse = move || -> io::Result<Factors<T>> {
        let (mut input, mut output) =
            (BufWriter::with_capacity(BUFFER, input), BufReader::with_capacity(BUFFER, output));
        write_counts(&mut input, &[T::COMPLEX.into(), job.kind as usize, job.left, job.right])?;
        write_matrix(&mut input, a)?;
        input.flush()?;
        SPENT.fetch_add(u64::from_ne_bytes(read_bytes(&mut output)?), Ordering::Relaxed);
        if read_count(&mut output)? == 0 {
            return Ok(None);
        }
        Ok(Some([read_matrix(&mut output)?, read_matrix(&mut output)?, read_matrix(&mut output)?]))
    };
    let answer = std::thread::scope(|scope| {
        let waiting = std::thread::Builder::new().spawn_scoped(scope, converse).ok();
        while waiting.as_ref().is_some_and(|waiting| !waiting.is_finished()) && !interrupt::is_pending() {
            std::thread::sleep(POLL);
        }
        drop(child.kill().and_then(|()| child.wait()));
        waiting?.join().ok()?.ok()
    });
    interrupt::check()?;
    match answer {
        Some(factors) => Ok(Some(factors)),
        None => fail!("the decomposition was ended by the system, probably for lack of memory"),
    }
}

fn start(program: &PathBuf) -> io::Result<Child> {
    let mut command = Command::new(program);
    // Ctrl-C is for the parent alone to act on.
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(&mut command, 0);
    command.args(["--worker", "--threads", &rayon::current_num_threads().to_string()]);
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn()
}

/// The worker's whole life.
pub(crate) fn serve() -> io::Result<()> {
    let mut input = BufReader::with_capacity(BUFFER, io::stdin());
    let mut count = || read_count(&mut input);
    let (is_complex, kind) = (count()? == 1, *KINDS.get(count()?).ok_or(io::ErrorKind::InvalidData)?);
    let job = Job { kind, left: count()?, right: count()? };
    if is_complex { answer::<C64>(job, input) } else { answer::<f64>(job, input) }
}

fn answer<T: Scalar>(job: Job, mut input: BufReader<io::Stdin>) -> io::Result<()> {
    let a = read_matrix::<T>(&mut input)?;
    // The pipe closes when the parent dies.
    std::thread::spawn(move || std::process::exit(i32::from(input.read(&mut [0]).is_ok())));
    let (factors, mut output) = (job.run_here(&a), BufWriter::with_capacity(BUFFER, io::stdout()));
    output.write_all(&(processor_time().unwrap_or_default().as_micros() as u64).to_ne_bytes())?;
    write_counts(&mut output, &[factors.is_some().into()])?;
    factors.iter().flatten().try_for_each(|factor| write_matrix(&mut output, factor))?;
    output.flush()
}

fn write_counts(to: &mut impl Write, counts: &[usize]) -> io::Result<()> {
    counts.iter().try_for_each(|count| to.write_all(&count.to_ne_bytes()))
}

fn write_matrix<T: Scalar>(to: &mut impl Write, a: &Matrix<T>) -> io::Result<()> {
    write_counts(to, &[a.nrows(), a.ncols()])?;
    let parts =
        a.iter().flat_map(|x| [x.real(), x.imaginary()].into_iter().take(1 + usize::from(T::COMPLEX)));
    parts.into_iter().try_for_each(|part| to.write_all(&part.to_ne_bytes()))
}

fn read_bytes<const N: usize>(from: &mut impl Read) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    from.read_exact(&mut bytes).map(|()| bytes)
}

fn read_count(from: &mut impl Read) -> io::Result<usize> {
    read_bytes(from).map(usize::from_ne_bytes)
}

fn read_matrix<T: Scalar>(from: &mut impl Read) -> io::Result<Matrix<T>> {
    let mut a = Matrix::zeros(read_count(from)?, read_count(from)?);
    let mut part = || read_bytes(from).map(f64::from_ne_bytes);
    for x in a.iter_mut() {
        *x = T::from_complex(C64::new(part()?, if T::COMPLEX { part()? } else { 0.0 }));
    }
    Ok(a)
}
