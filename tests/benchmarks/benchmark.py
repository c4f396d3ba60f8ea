# SPDX-License-Identifier: LGPL-2.1-or-later
"""Speed and memory of the elements, beside the peers that are installed.

usage: benchmark.py speed|memory|archive|ffv1 [NAME]...

Whole processes are measured. For speed, each reads a short and a long file of moving pictures, so
that start-up does not count. The best run of each stands.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
from collections import namedtuple
from pathlib import Path

SHORT, LONG = 4, 244
# For FEW in a command: the peers that decode RF would take minutes over the long file.
FEW = {SHORT: 2, LONG: 22}
# Quick commands get more runs, since their cost is small beside the scatter of starting up.
LEAST_RUNS, LEAST_SECONDS = 3, 3
LAUNCH = "gst-launch-1.0 -q"
AVX2 = {"ANALOGTV_SIMD": "AVX2"}
SOUND = "audiotestsrc samplesperbuffer=1600 ! audio/x-raw,rate=48000 ! enc.audio"
SPLIT = "sisdec name=dec dec.audio ! fakesink async=false dec.src"
QUEUED = "sisdec name=dec dec.audio ! queue ! fakesink dec.src ! queue"
Cost = namedtuple("Cost", "cpu_seconds wall_seconds peak_mib")


def cost_of(command, **environment):
    """GNU time reads the memory, since a child of Python would start at Python's own peak."""
    start = time.monotonic()
    with subprocess.Popen(
        ["/usr/bin/time", "-f", "%M", *shlex.split(command)],
        text=True,
        errors="replace",
        env={**os.environ, **environment},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
    ) as process:
        printed = process.stderr.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{command}\n{printed}")
    return Cost(
        usage.ru_utime + usage.ru_stime, time.monotonic() - start, int(printed.split()[-1]) / 1024
    )


def scene(rows, frames):
    rate = "30000/1001" if rows == 480 else "25/1"
    return (
        f"videotestsrc num-buffers={frames} horizontal-speed=3 ! "
        f"video/x-raw,format=I420,width=720,height={rows},framerate={rate}"
    )


def pictures(rows, rate):
    return (
        f"blocksize={720 * rows * 3 // 2} ! rawvideoparse format=i420 width=720"
        f" height={rows} framerate={rate}"
    )


def rasters(width, lines):
    return (
        f"blocksize={(width + width % 2) * lines * 2} ! rawvideoparse format=gray16-le"
        f" width={width} height={lines} framerate={'30000/1001' if lines % 525 == 0 else '25/1'}"
    )


def ours(parse, elements, more=""):
    return f"{LAUNCH} filesrc location=FILE {parse} ! {elements} ! fakesink async=false {more}"


NTSC, PAL = rasters(910, 525), rasters(1135, 625)
SAMPLES = "blocksize=1048576 ! rawaudioparse pcm-format=u8 sample-rate=28636363 num-channels=1"
RF = "audio/x-raw,format=U8,channels=1,rate=28636363"
# The I of an FM link at a disc's frequencies.
DISC = (
    "tvmod system=fm emphasis=false deviation=1700000 vision-offset=8464300 !"
    " audio/x-raw,format=F32LE,rate=28636363 !"
    " audioconvert dithering=none mix-matrix=<<(float)0.5,(float)0>>"
)
SECOND_INPUT = "cvbstestsrc num-buffers=FRAMES ! s.sink_1"
EFFECTS = {
    "dissolve": "transition=dissolve",
    "wipe": "transition=wipe",
    "softest bordered circle": "transition=wipe wipe-pattern=circle softness=0.5 border-width=0.25",
}
RF_PEER = "-t 1 -f 28.636363 -l FEW FILE FILE"
ON_AIR = "audio/x-raw,format=S8,rate=20000000"
IQ = "blocksize=1048576 ! rawaudioparse pcm-format=s8 sample-rate=20000000 num-channels=2"
RECEIVER = "tvdemod name=tv tv.audio ! fakesink async=false tv.src"
TO_FILE = "filesink location=FILE"

# How each input is made (picture rows, what follows the scene), and the commands that read it.
JOBS = [
    (
        480,
        f"y4menc ! {TO_FILE}",
        {
            "hacktv": "hacktv -m ntsc -s 14318182 -o /dev/null FILE",
            "hacktv, system M at 13.5 MS/s": "hacktv -m m --filter -s 13500000 -o /dev/null FILE",
        },
    ),
    (
        480,
        TO_FILE,
        {
            "ntscenc": ours(pictures(480, "30000/1001"), "ntscenc"),
            "fscenc": ours(pictures(480, "30000/1001"), "fscenc"),
            "rs170sync": ours(pictures(480, "30/1"), "rs170sync"),
            "framedenoise": ours(pictures(480, "30/1"), "framedenoise"),
        },
    ),
    (
        576,
        f"y4menc ! {TO_FILE}",
        {"hacktv, SECAM": "hacktv -m secam -s 17734375 -o /dev/null FILE"},
    ),
    (
        576,
        TO_FILE,
        {name: ours(pictures(576, "25/1"), name) for name in ("palenc", "secamenc", "tdmcompress")},
    ),
    (
        480,
        f"ntscenc ! {TO_FILE}",
        {
            "plain copy": ours(NTSC, "identity"),
            **{
                f"ntscdec {mode}": ours(NTSC, f"ntscdec separation={mode}")
                for mode in ("notch", "2d", "3d", "motion")
            },
            "cvbsdec, NTSC": ours(NTSC, "cvbsdec"),
            "rs170sync, regenerating": ours(NTSC, "rs170sync"),
            "sisenc": ours(NTSC, "sisenc name=enc", SOUND),
            "cvbschannel, terrestrial": ours(NTSC, "cvbschannel @preset=terrestrial"),
            "cvbsout, 20 MS/s": ours(NTSC, "cvbsout ! audio/x-raw,format=S16LE,rate=20000000"),
            "tapeenc, 28.6 MS/s": ours(NTSC, f"tapeenc snr=30 ! {RF}"),
            "tvmod, system M at 13.5 MS/s": ours(
                NTSC, "tvmod name=enc ! audio/x-raw,format=S16LE,rate=13500000", SOUND
            ),
            **{name: ours(NTSC, name) for name in ("cvbsmeter", "cvbsscope", "cvbsswitch")},
            **{
                f"cvbsswitch, {name}": ours(
                    NTSC, f"cvbsswitch name=s next-input=1 lever=0.5 {effect}", SECOND_INPUT
                )
                for name, effect in EFFECTS.items()
            },
            "tbcsink": f"{LAUNCH} filesrc location=FILE {NTSC} ! tbcsink location=FILE.tbc",
            "cvbstestsrc": f"{LAUNCH} cvbstestsrc num-buffers=FRAMES ! fakesink",
        },
    ),
    (
        576,
        f"palenc ! {TO_FILE}",
        {
            f"paldec {mode}": ours(PAL, f"paldec separation={mode}")
            for mode in ("notch", "2d", "3d", "motion")
        },
    ),
    (
        480,
        f"ntscenc ! video/x-raw,height=1050 ! {TO_FILE}",
        {"ntscdec, Y/C": ours(rasters(910, 1050), "ntscdec")},
    ),
    (
        576,
        f"palenc ! video/x-raw,height=1250 ! {TO_FILE}",
        {"paldec, Y/C": ours(rasters(1135, 1250), "paldec")},
    ),
    (576, f"secamenc ! {TO_FILE}", {"secamdec": ours(PAL, "secamdec")}),
    (480, f"fscenc ! {TO_FILE}", {"fscdec": ours(NTSC, "fscdec")}),
    (480, f"ntscenc ! sisenc name=enc ! {TO_FILE} {SOUND}", {"sisdec": ours(NTSC, SPLIT)}),
    (576, f"tdmcompress ! {TO_FILE}", {"tdmexpand": ours(rasters(1296, 625), "tdmexpand")}),
    (
        480,
        f"ntscenc ! cvbsout ! audio/x-raw,format=U8,rate=28636363 ! {TO_FILE}",
        {"cvbslock, 28.6 MS/s": ours(SAMPLES, "cvbslock")},
    ),
    (
        480,
        f"ntscenc ! {DISC} ! {RF} ! {TO_FILE}",
        {"discdec, 28.6 MS/s": ours(SAMPLES, "discdec"), "ld-decode": f"ld-decode {RF_PEER}"},
    ),
    (
        480,
        f"ntscenc ! tapeenc snr=30 ! {RF} ! {TO_FILE}",
        {
            "tapedec, 28.6 MS/s": ours(SAMPLES, "tapedec"),
            "tapedec, extended play": ours(SAMPLES, "tapedec speed=ep"),
            "vhs-decode": f"vhs-decode --overwrite {RF_PEER}",
        },
    ),
    (
        480,
        f"ntscenc ! tvmod name=enc ! {ON_AIR} ! {TO_FILE} {SOUND}",
        {
            "tvdemod, system M at 20 MS/s": ours(IQ, RECEIVER),
            "tvdemod to NTSC pictures": ours(IQ, f"{RECEIVER} ! cvbslock ! ntscdec"),
        },
    ),
    (
        576,
        f"palenc ! tvmod name=enc stereo=nicam ! {ON_AIR} ! {TO_FILE} {SOUND}",
        {"tvdemod to PAL pictures, with NICAM": ours(IQ, f"{RECEIVER} ! cvbslock ! paldec")},
    ),
    (
        480,
        "ntscenc ! tbcsink location=FILE",
        {
            "tbcsrc": f"{LAUNCH} tbcsrc location=FILE ! fakesink",
            **{
                f"ld-chroma-decoder {mode}": (
                    f"ld-chroma-decoder -q -t 1 -f {mode} -p yuv FILE /dev/null"
                )
                for mode in ("ntsc2d", "ntsc3d")
            },
        },
    ),
    (
        576,
        "palenc ! tbcsink location=FILE",
        {
            f"ld-chroma-decoder {mode}": (
                f"ld-chroma-decoder -q -t 1 -f {mode} -p yuv FILE /dev/null"
            )
            for mode in ("pal2d", "transform3d")
        },
    ),
]

CHAINS = {
    "ntsc with sound": (480, f"ntscenc ! sisenc name=enc ! {QUEUED} ! ntscdec ! fakesink {SOUND}"),
    "pal 3d over a circuit": (
        576,
        "palenc ! cvbschannel @preset=satellite ! paldec separation=3d ! fakesink",
    ),
    "pal motion": (576, "palenc ! paldec separation=motion ! fakesink"),
    "pal motion, four threads": (576, "palenc ! paldec separation=motion n-threads=4 ! fakesink"),
    "secam through cvbsdec": (576, "secamenc ! cvbsdec ! fakesink"),
    "compressed components": (
        576,
        f"tdmcompress ! sisenc name=enc ! {QUEUED} ! tdmexpand ! fakesink {SOUND}",
    ),
    "capture": (
        480,
        "ntscenc ! cvbsout ! audio/x-raw,format=U8,rate=28636363 ! cvbslock ! ntscdec ! fakesink",
    ),
    "tape": (480, f"ntscenc ! tapeenc ! {RF} ! tapedec ! ntscdec ! fakesink"),
    "disc": (480, f"ntscenc ! {DISC} ! {RF} ! discdec ! ntscdec ! fakesink"),
    "broadcast": (
        576,
        f"palenc ! tvmod name=enc stereo=nicam ! {ON_AIR} ! {RECEIVER} ! cvbslock ! paldec !"
        # The sound has no queue, so a sink that waited for its first picture would never get it.
        f" fakesink async=false {SOUND}",
    ),
    "plant": (480, "framedenoise ! ntscenc ! cvbsswitch ! cvbsmeter ! cvbsscope ! fakesink"),
}

# Noise is what makes FFV1 slow.
NOISY = "cvbschannel snr=35"
AT_40M = "audio/x-raw,format=U8,channels=1,rate=40000000 ! " + TO_FILE
RECORDINGS = {
    "NTSC `.tbc`": (480, "a.tbc", f"ntscenc ! {NOISY} ! tbcsink location=FILE"),
    "PAL `.tbc`": (576, "a.tbc", f"palenc ! {NOISY} ! tbcsink location=FILE"),
    "PAL waveform in Matroska": (
        576,
        "a.mkv",
        f"palenc ! {NOISY} ! ffv1enc ! matroskamux ! {TO_FILE}",
    ),
    "NTSC composite, 40 MS/s": (480, "a.u8", f"ntscenc ! {NOISY} ! cvbsout ! {AT_40M}"),
    "PAL on a carrier, 20 MS/s": (576, "a.cs8", f"palenc ! {NOISY} ! tvmod ! {ON_AIR} ! {TO_FILE}"),
    "NTSC disc RF, 40 MS/s": (
        480,
        "a.u8",
        f"ntscenc ! {NOISY} ! {DISC.replace('28636363', '40000000')} ! {AT_40M}",
    ),
    "NTSC tape RF, 40 MS/s": (480, "a.u8", f"ntscenc ! tapeenc snr=30 ! {AT_40M}"),
    "PAL tape RF, 40 MS/s": (576, "a.u8", f"palenc ! tapeenc snr=30 ! {AT_40M}"),
}
JOB = 124  # Frames.
FFV1 = "-c:v ffv1 -level 3 -g 1 -coder range_tab -slices 16 -slicecrc 1 -threads 1"
LOSSLESS = {
    "Noisy pictures": (
        f"ntscenc ! {NOISY} ! ntscdec ! video/x-raw,format=I422_10LE",
        "yuv422p10le",
        "i422-10le",
        720,
        480,
    ),
    "Noisy rasters": (f"ntscenc ! {NOISY}", "gray16le", "gray16-le", 910, 525),
}


def seconds_a_frame(command, files, clock="cpu_seconds", **environment):
    seconds = {SHORT: [], LONG: []}
    enough = time.monotonic() + LEAST_SECONDS
    while len(seconds[LONG]) < LEAST_RUNS or time.monotonic() < enough:
        for frames, runs in seconds.items():
            line = command.replace("FILE", str(files[frames])).replace("FRAMES", str(frames))
            line = line.replace("FEW", str(FEW[frames]))
            runs.append(getattr(cost_of(line, **environment), clock))

    more = min(seconds[LONG]) - min(seconds[SHORT])
    if more <= 0:
        sys.exit(f"{command}\nwas lost in the noise of starting up: is the machine busy?")
    return more / (FEW[LONG] - FEW[SHORT] if "FEW" in command else LONG - SHORT)


def has_avx512():
    return "avx512f" in Path("/proc/cpuinfo").read_text()


def speed_row(command, files):
    """Seconds a frame: with AVX2 at most, and with AVX-512; and the gain from a second thread."""
    avx2 = seconds_a_frame(command, files, **AVX2)
    if not command.startswith(LAUNCH):
        return avx2, None, None
    threaded = re.sub(r"((ntsc|pal|secam|cvbs|disc|tape)dec|cvbslock)", r"\1 n-threads=2", command)
    gain = (
        None
        if threaded == command
        else (
            seconds_a_frame(command, files, "wall_seconds", **AVX2)
            / seconds_a_frame(threaded, files, "wall_seconds", **AVX2)
        )
    )
    return avx2, seconds_a_frame(command, files) if has_avx512() else None, gain


def speed(wanted):
    rows = {}
    for picture_rows, making, commands in JOBS:
        commands = {
            name: command
            for name, command in commands.items()
            if shutil.which(command.split()[0])
            and (wanted(name) or name in ("hacktv", "plain copy"))
        }
        with tempfile.TemporaryDirectory() as folder:
            # The peers that decode RF go by the extension.
            files = {frames: Path(folder) / f"{frames}.u8" for frames in (SHORT, LONG) if commands}
            for frames, path in files.items():
                cost_of(
                    f"{LAUNCH} {scene(picture_rows, frames)} ! {making.replace('FILE', str(path))}"
                )
                # Older releases of the peer read the JSON itself, and have no converter.
                if "tbcsink" in making and shutil.which("ld-json-converter"):
                    cost_of(f"ld-json-converter --input-json {path}.json --output-sqlite {path}.db")
            rows.update({name: speed_row(command, files) for name, command in commands.items()})

    print("| | AVX2 | × hacktv | Plain copies | AVX-512 | Two threads |")
    print("|---|--:|--:|--:|--:|--:|")
    for name, (avx2, best, gain) in rows.items():
        cells = [
            name,
            f"{1 / avx2:.{0 if avx2 < 0.1 else 1}f}",
            f"{rows['hacktv'][0] / avx2:.2f}" if "hacktv" in rows else "",
            f"{avx2 / rows['plain copy'][0]:.1f}",
            f"{1 / best:.0f}" if best else "",
            f"{gain:.2f} ×" if gain else "",
        ]
        print("|", " | ".join(cells), "|")


def memory(wanted):
    print(
        "| Chain from `videotestsrc` | MiB, 200 frames | MiB, 2000 frames | CPU time, 2000 over"
        " 200 |"
    )
    print("|---|--:|--:|--:|")
    for name, (picture_rows, chain) in CHAINS.items():
        if wanted(name):
            short, long = (
                cost_of(f"{LAUNCH} {scene(picture_rows, n)} ! {chain}") for n in (200, 2000)
            )
            print(
                (
                    f"| {name} | {short.peak_mib:.0f} | {long.peak_mib:.0f} | "
                    f"{long.cpu_seconds / short.cpu_seconds:.1f} |"
                ),
                flush=True,
            )


def archive(wanted):
    print("| Recording | Frames a CPU-second | × FFmpeg's FFV1 alone | MiB |")
    print("|---|--:|--:|--:|")
    for name, (picture_rows, file_name, making) in RECORDINGS.items():
        if not wanted(name):
            continue
        with tempfile.TemporaryDirectory() as folder:
            path, made = f"{folder}/{file_name}", f"{folder}/archive.mkv"
            cost_of(f"{LAUNCH} {scene(picture_rows, JOB)} ! {making.replace('FILE', path)}")
            short, long = (
                best_cost(f"analogtv decode --force --threads 2 --frames {n} {path} {made}", **AVX2)
                for n in (SHORT, JOB - SHORT)
            )
            seconds = (long.cpu_seconds - short.cpu_seconds) / (JOB - 2 * SHORT)
            raw = f"{folder}/pictures.nut"
            cost_of(f"ffmpeg -i {made} -map 0:v -frames:v {FEW[LONG]} -c:v rawvideo {raw}")
            alone = few_frames(f"ffmpeg -y -i {raw} -frames:v FEW {FFV1} {made}")[0]
        print(
            f"| {name} | {1 / seconds:.0f} | {alone / seconds:.1f} | {long.peak_mib:.0f} |",
            flush=True,
        )
    if wanted("vhs-decode") and shutil.which("vhs-decode") and shutil.which("ld-chroma-decoder"):
        peers_tape_job()


def few_frames(command, **environment):
    """CPU seconds a frame, and the peak memory."""
    short, long = (best_cost(command.replace("FEW", str(n)), **environment) for n in FEW.values())
    return (long.cpu_seconds - short.cpu_seconds) / (FEW[LONG] - FEW[SHORT]), long.peak_mib


def peers_tape_job():
    """The tools run one after another, and the luminance and the colour are decoded apart."""
    with tempfile.TemporaryDirectory() as folder:
        rows, file_name, making = RECORDINGS["NTSC tape RF, 40 MS/s"]
        path, tbc = f"{folder}/{file_name}", f"{folder}/b"
        cost_of(f"{LAUNCH} {scene(rows, FEW[LONG] + 4)} ! {making.replace('FILE', path)}")
        costs = [few_frames(f"vhs-decode --overwrite --system NTSC -t 1 -f 40 -l FEW {path} {tbc}")]
        # This gives the metadata the form that ld-chroma-decoder reads.
        cost_of(f"{LAUNCH} tbcsrc location={tbc}.tbc ! tbcsink location={folder}/c.tbc")
        for part, decoder in (("", "mono"), ("_chroma", "ntsc2d")):
            costs.append(
                few_frames(
                    f"ld-chroma-decoder -t 1 -l FEW -p y4m -f {decoder} --input-metadata"
                    f" {folder}/c.tbc.db {tbc}{part}.tbc {tbc}{part}.y4m"
                )
            )
        costs.append(
            few_frames(
                f"ffmpeg -y -i {tbc}.y4m -i {tbc}_chroma.y4m -frames:v FEW -filter_complex"
                " [1]extractplanes=u+v[u][v];[0][u][v]"
                f"mergeplanes=0x001020:yuv444p16le,format=yuv422p10le {FFV1} {tbc}.mkv"
            )
        )
    seconds, mib = sum(cost[0] for cost in costs), max(cost[1] for cost in costs)
    print(
        f"| The NTSC tape with vhs-decode, ld-chroma-decoder and FFmpeg | {1 / seconds:.1f} | |"
        f" {mib:.0f} |"
    )


def ffv1(wanted):
    print("| Input | Frames a CPU-second | × libavcodec | Size, of its |")
    print("|---|--:|--:|--:|")
    for name, (making, pixels, layout, width, height) in LOSSLESS.items():
        if not wanted(name):
            continue
        with tempfile.TemporaryDirectory() as folder:
            raw, made = Path(folder) / "frames", Path(folder) / "made.mkv"
            cost_of(f"{LAUNCH} {scene(480, JOB)} ! {making} ! filesink location={raw}")
            read = (
                f"{LAUNCH} filesrc"
                f" location={raw} blocksize={raw.stat().st_size // JOB} num-buffers=FRAMES !"
                f" rawvideoparse format={layout} width={width} height={height} framerate=30000/1001"
                f" ! ffv1enc n-threads=1 ! matroskamux ! filesink location={made}"
            )
            short, long = (best_cost(read.replace("FRAMES", str(n)), **AVX2) for n in (SHORT, JOB))
            seconds, size = (long.cpu_seconds - short.cpu_seconds) / (
                JOB - SHORT
            ), made.stat().st_size / JOB
            theirs = few_frames(
                f"ffmpeg -y -f rawvideo -pix_fmt {pixels} -s {width}x{height} -i {raw} -frames:v"
                f" FEW {FFV1} {made}"
            )[0]
            size /= made.stat().st_size / FEW[LONG]
        print(f"| {name} | {1 / seconds:.0f} | {theirs / seconds:.1f} | {size:.2f} |", flush=True)


def best_cost(command, **environment):
    return min((cost_of(command, **environment) for _ in range(2)), key=lambda c: c.cpu_seconds)


if __name__ == "__main__":
    tables = {"speed": speed, "memory": memory, "archive": archive, "ffv1": ffv1}
    if len(sys.argv) < 2 or sys.argv[1] not in tables:
        sys.exit(__doc__)
    tables[sys.argv[1]](lambda name: not sys.argv[2:] or name.startswith(tuple(sys.argv[2:])))
