//! Signals, crashes, full disks and damaged files lose nothing.
#![cfg(unix)]

use std::fs;
use std::process::{Child, Command, Stdio};
use std::thread::sleep;
use std::time::Duration;

use super::{Place, TABLE, assert_failed};

const RUN: &str = "run t.csv --iterations 900 --samples 1000 --objective sac --set replay.newest=0.5 --set network.hidden=[16] --set log.every=30";

fn place() -> Place {
    let place = Place::new();
    place.write("t.csv", TABLE);
    place
}

/// Starts or resumes a run, and returns once it has logged `rows` rows.
fn start(place: &Place, extra: &str, rows: usize) -> Child {
    let mut child = place
        .command(&format!("{RUN} --out broken --resume {extra}"))
        .stdout(Stdio::null())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    while fs::read_to_string(place.path("broken/metrics.csv")).map_or(0, |text| text.lines().count()) <= rows {
        assert!(child.try_wait().unwrap().is_none(), "the run ended early");
        sleep(Duration::from_millis(2));
    }
    child
}

fn signal(child: &Child, name: &str) {
    assert!(Command::new("sh").args(["-c", &format!("kill -{name} {}", child.id())]).status().unwrap().success());
}

#[test]
fn signals_and_kills_resume_to_the_same_samples() {
    let place = place();
    place.ok(&format!("{RUN} --out whole"));
    // Killed before any checkpoint, stopped twice, and killed while writing checkpoints all the time.
    for (name, extra, rows) in
        [("KILL", "", 1), ("INT", "", 3), ("TERM", "", 7), ("KILL", "--set log.checkpoint_seconds=0", 11)]
    {
        let child = start(&place, extra, rows);
        if name == "TERM" {
            signal(&child, "STOP");
            place.fails(&format!("{RUN} --out broken --resume"), 2, &["another process"]);
            signal(&child, "CONT");
        }
        signal(&child, name);
        let output = child.wait_with_output().unwrap();
        if name != "KILL" {
            assert_failed(&output, 130, &["--resume"]);
        }
        assert_eq!(place.path("broken/checkpoint.safetensors").exists(), rows > 1);
        assert!(!place.path("broken/samples.tsv").exists());
    }

    // A limit on file size makes writes fail as a full disk does.
    let good = fs::read(place.path("broken/checkpoint.safetensors")).unwrap();
    let script =
        format!("trap '' XFSZ; ulimit -f 40; exec \"$0\" {RUN} --out broken --resume --set log.checkpoint_seconds=0");
    let mut limited = Command::new("sh");
    limited
        .args(["-fc", &script, env!("CARGO_BIN_EXE_gfn-gpu")])
        .current_dir(place.path(""))
        .env("MESA_SHADER_CACHE_DISABLE", "true");
    assert_failed(&limited.output().unwrap(), 1, &["cannot write", "checkpoint.safetensors"]);
    assert_eq!(fs::read(place.path("broken/checkpoint.safetensors")).unwrap(), good);

    place.ok(&format!("{RUN} --out broken --resume"));
    assert_eq!(place.read("broken/samples.tsv"), place.read("whole/samples.tsv"));
    let losses = |run: &str| {
        place
            .read(&format!("{run}/metrics.csv"))
            .lines()
            .map(|line| line.split(',').nth(3).unwrap().to_owned())
            .collect::<Vec<_>>()
    };
    assert_eq!(losses("broken"), losses("whole"));
}

#[test]
fn a_run_under_nohup_outlives_a_hang_up() {
    let place = place();
    let mut nohup = Command::new("nohup");
    nohup.arg(env!("CARGO_BIN_EXE_gfn-gpu")).args(RUN.split(' ')).args(["--out", "run"]).current_dir(place.path(""));
    let child = nohup.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
    while !place.path("run/metrics.csv").exists() {
        sleep(Duration::from_millis(2));
    }
    signal(&child, "HUP");
    super::succeeded(child.wait_with_output().unwrap());
}

#[test]
fn nothing_is_overwritten_or_resumed_by_mistake() {
    let (place, run) = (place(), "run t.csv --iterations 3 --samples 20 --out run");
    place.ok(run);
    let samples = place.read("run/samples.tsv");
    place.fails(run, 2, &["--resume", "--force"]);
    place.fails(&format!("{run} --resume --seed 1"), 2, &["seed was 0 and is now 1"]);
    place.fails("run t.csv --out . --force", 2, &["not a run directory"]);

    place.write("t.csv", TABLE.replace("2.1", "2.2"));
    place.fails(&format!("{run} --resume"), 2, &["data", "changed"]);
    place.write("t.csv", TABLE);

    let (name, resume) = ("run/checkpoint.safetensors", format!("{run} --resume"));
    let good = fs::read(place.path(name)).unwrap();
    let version = good.windows(18).position(|window| window == b"\"format_version\":\"").unwrap() + 18;
    let changed = |at: usize, byte: u8| [&good[..at], &[byte], &good[at + 1..]].concat();
    for (bytes, cause) in [
        (good[..good.len() / 2].to_vec(), "damaged"),
        (changed(good.len() / 2, !good[good.len() / 2]), "damaged"),
        (vec![], "damaged"),
        (changed(version, b'9'), "newer"),
    ] {
        place.write(name, bytes);
        [&resume, "eval run"].iter().for_each(|command| place.fails(command, 2, &["checkpoint.safetensors", cause]));
    }
    assert_eq!(place.read("run/samples.tsv"), samples);

    place.write("run/notes.txt", "mine");
    place.ok(&format!("{run} --force --seed 1"));
    assert!(place.read("run/samples.tsv") != samples && place.read("run/notes.txt") == "mine");
    place.write("run/data/t.csv", TABLE.replace("2.1", "2.2"));
    place.fails("sample run", 2, &["changed"]);
}
