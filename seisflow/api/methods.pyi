# Made from the commands by `make docs`.
# fmt: off
from typing import Any, Self

from matplotlib.figure import Figure

from seisflow.core.table import Table

class Commands:
    def cat(self, /, *files: object, sum: object = False, out: object = None) -> Self:
        """Join files into one stream."""
    def diff(self, /, *file: object, scale: object = 1.0, one_trace: object = False,
            alternate: object = None, out: object = None) -> Self:
        """Subtract FILE from the stream, trace by trace."""
    def edit(self, /, *, key: object = "tracf", kill: object = None, reverse: object = None,
            auto: object = False, ratio: object = 5.0, polarity: object = False,
            report: object = None, out: object = None) -> Self:
        """Zero traces or flip their polarity."""
    def geom(self, /, *, shots: object = None, sources: object = None, receivers: object = None,
            relations: object = None, rolling: object = False, roll_every: object = 1,
            bin: object = None, straight: object = False, relocate: object = None,
            out: object = None) -> Self:
        """Set source and receiver positions, offsets and midpoint bins."""
    def gethdr(self, /, *names: object, key: object = None, out: object = None) -> Table:
        """Print header values as CSV, a row for each trace."""
    def info(self, /, *file: object, json: object = False, out: object = None) -> str:
        """Summarise a file: its size, header ranges and history."""
    def read(self, /, *files: object, renumber: object = False, natural_order: object = False,
            delay: object = None, format: object = None, sample_format: object = None,
            byte_order: object = None, samples: object = None, dt: object = None,
            map: object = None, salvage: object = False, zero_nan: object = False,
            raw: object = False, out: object = None) -> Self:
        """Read SEG-Y, SU, SEG-2, SEG-D, miniSEED, SAC and more."""
    def sethdr(self, /, *assignments: object, table: object = None, out: object = None,
            key: object = "cdp", a: object = None, b: object = None, c: object = None,
            d: object = None, j: object = None, **expressions: object) -> Self:
        """Set headers by arithmetic or from a table."""
    def sort(self, /, *order: object, key: object = None, memory: object = "256M",
            out: object = None) -> Self:
        """Sort traces by header keys."""
    def window(self, /, *, key: object = None, min: object = None, max: object = None,
            accept: object = None, reject: object = None, every: object = None,
            alternate: object = None, where: object = None, skip: object = 0, count: object = None,
            tmin: object = None, tmax: object = None, zmin: object = None, zmax: object = None,
            pad: object = False, out: object = None, j: object = None, s: object = 0.0,
            abs: object = 0, itmin: object = None, itmax: object = None, nt: object = None) -> Self:
        """Select traces, and a span of times or depths."""
    def write(self, /, out: object = None, *, format: object = None) -> Any:
        """Write the stream in another format."""
    def adaptsub(self, /, *, prediction: object, filter: object = None, window: object = None,
            filter_samples: object = None, window_samples: object = None, traces: object = 5,
            damping: object = 0.001, norm: object = "l2", matched: object = False,
            out: object = None) -> Self:
        """Match a prediction to each shot, and subtract it."""
    def bandpass(self, /, *, reject: object = False, notch: object = None,
            notch_width: object = 4.0, hum: object = None, out: object = None, f: object = None,
            amps: object = None) -> Self:
        """Pass or reject a band of frequencies, and remove hum."""
    def decon(self, /, *, f: object = None, whiten: object = None, design: object = None,
            match: object = None, wavelet_window: object = None, ricker: object = None,
            wavelet: object = None, time_zero: object = None, water_level: object = 0.0001,
            phase: object = 0.0, line_source: object = None, out: object = None) -> Self:
        """Take the source's wavelet out, leaving band-limited impulses."""
    def dispersion(self, /, *, at: object = None, fmin: object = None, fmax: object = None,
            vmin: object = None, vmax: object = None, image: object = None,
            out: object = None) -> Table:
        """Image the phase velocity of surface waves against frequency, and pick their curve."""
    def firstbreaks(self, /, *, sgt: object = None, check_geometry: object = False,
            out: object = None) -> Any:
        """Pick the first breaks of shot records, as a table fldr,tracf,offset,time,sigma."""
    def fk(self, /, *, velocity: object, side: object = "both", reject: object = False,
            key: object = None, dx: object = None, out: object = None) -> Self:
        """Remove slow events from each gather with an f-k fan filter."""
    def gain(self, /, *, demean: object = False, tpow: object = 0.0, epow: object = 0.0,
            gpow: object = 1.0, agc: object = None, clip: object = None, balance: object = False,
            normalise: object = False, scale: object = 1.0, out: object = None, wagc: object = 0.5,
            gagc: object = 0, pclip: object = None, nclip: object = None, qclip: object = 1.0,
            qbal: object = 0, pbal: object = False, mbal: object = False) -> Self:
        """Scale amplitudes with time, by AGC, or trace by trace."""
    def mute(self, /, *, top: object = None, bottom: object = None, polygon: object = None,
            fan: object = None, keep: object = None, layer: object = None, velocity: object = None,
            width: object = None, taper: object = None, invert: object = False, out: object = None,
            xmute: object = None, tmute: object = None, key: object = "offset", ntaper: object = 0,
            mode: object = 0, linvel: object = 330.0, tm0: object = 0.0,
            twindow: object = None) -> Self:
        """Zero the top, the bottom or any part of each gather."""
    def pef(self, /, *, minlag: object = None, maxlag: object = None, pnoise: object = 0.001,
            mincorr: object = None, maxcorr: object = None, out: object = None) -> Self:
        """Shorten the wavelet or remove reverberations, by Wiener prediction-error filtering."""
    def refraction(self, /, *, picks: object = None, refractor: object = None,
            velocity: object = None, offsets: object = None, replacement: object = None,
            smooth: object = None, datum: object = None, station_delays: object = False,
            out: object = None) -> Table:
        """Find the weathered layer from first breaks, and write its statics for sf-static."""
    def resample(self, /, *, dt: object = None, dz: object = None, out: object = None) -> Self:
        """Change the sample interval, with an anti-alias filter."""
    def static(self, /, *, shift: object = None, table: object = None, floating: object = False,
            smooth: object = None, datum: object = None, velocity: object = None,
            fix_triggers: object = False, tolerance: object = None, report: object = None,
            out: object = None) -> Self:
        """Shift traces in time: by hand, to a datum, or to repair triggers."""
    def vibdecon(self, /, *, signature: object = None, pilot: object = None, length: object = None,
            method: object = "deconvolve", water_level: object = 0.001, out: object = None) -> Self:
        """Compress vibrograms to zero-phase records."""
    def ghostamp(self, /, *, method: object = "normalised", top: object = None,
            bottom: object = None, layer: object = None, velocity: object = None,
            width: object = None, sum_over: object = "sources", water_level: object = 0.01,
            stacked: object = False, out: object = None) -> Table:
        """Measure the amplitude of a layer's ghost reflection."""
    def ghostshift(self, /, *, baseline: object, window: object = None, stacked: object = False,
            keep_wavelets: object = False, expected: object = None, out: object = None) -> Table:
        """Measure how a ghost reflection has moved since a baseline survey."""
    def interferometry(self, /, *, method: object = "correlation", side: object = "mixed",
            auto: object = False, sum_over: object = "sources", aperture: object = None,
            min_sources: object = 1, virtual_sources: object = None, tmax: object = None,
            remove_wavelet: object = False, wavelet_window: object = None, incident: object = None,
            shard: object = "1/1", water_level: object = 0.01, memory: object = "1G",
            out: object = None) -> Self:
        """Turn receivers into virtual sources."""
    def locate(self, /, *, velocity: object = None, velocity_error: object = None,
            direct: object = None, buried: object = False, scan: object = None, box: object = None,
            scattered: object = None, line_key: object = "fldr", virtual_sources: object = None,
            pair: object = None, all_pairs: object = False, truth: object = None,
            times: object = None, out: object = None) -> Table:
        """Locate scatterers, from an isolated arrival or from a whole record."""
    def surfsub(self, /, *, method: object = "modes", keep: object = 0.8, iterations: object = 3,
            velocity: object = None, without_fk: object = False, removed: object = None,
            report: object = None, memory: object = "1G", out: object = None) -> Self:
        """Predict surface waves from the other shots and subtract them."""
    def density(self, /, *file: object, a: object = 0.0174, b: object = 0.000978,
            out: object = None) -> Any:
        """Estimate the density of municipal waste from its shear velocity."""
    def depth(self, /, *, velocity: object, dz: object = None, zmax: object = None,
            depth: object = None, smooth: object = 0.0, datum: object = None,
            inverse: object = False, dt: object = None, tmax: object = None,
            out: object = None) -> Self:
        """Convert a section from time to depth, along vertical rays."""
    def dix(self, /, *table: object, depth: object = False, rms: object = False,
            section: object = False, x: object = None, dt: object = None, tmax: object = None,
            dz: object = None, zmax: object = None, smooth: object = 0.0,
            out: object = None) -> Any:
        """Turn RMS velocity picks into interval velocities."""
    def marchenko(self, /, *, velocity: object, above: object = None, below: object = None,
            scale: object = "1", free_surface: object = None, predictive: object = False,
            iterations: object = 20, tolerance: object = 0.003, pulse: object = None,
            fmax: object = None, damping: object = 0.001, focusing: object = None,
            greens: object = None, report: object = None, out: object = None) -> Self:
        """Isolate a target: remove the overburden, the underburden or both."""
    def migrate(self, /, *, velocity: object, depth: object = None, zmax: object = None,
            dz: object = None, dx: object = None, xmin: object = None, xmax: object = None,
            aperture: object = None, fmin: object = None, fmax: object = None, scale: object = 1.0,
            smooth: object = 0.0, imaging: object = "correlation", water_level: object = 0.1,
            datum: object = "top", flat: object = False, shard: object = "1/1", like: object = None,
            out: object = None) -> Self:
        """Migrate shot records to a depth image, before stack."""
    def nmo(self, /, *, velocity: object = None, stretch: object = 1.5, taper: object = 0.0,
            inverse: object = False, scale_by_stretch: object = False, out: object = None,
            tnmo: object = None, vnmo: object = None, cdp: object = None, smute: object = None,
            lmute: object = None, sscale: object = None, invert: object = None) -> Self:
        """Correct for normal moveout."""
    def nrms(self, /, *file: object, tmin: object = None, tmax: object = None, zmin: object = None,
            zmax: object = None, xmin: object = -1e+30, xmax: object = 1e+30,
            energy: object = False, per_trace: object = False, csv: object = False,
            predictability: object = False, max_lag: object = None, window: object = None,
            out: object = None) -> Any:
        """Print the NRMS difference of the stream and FILE, in percent."""
    def radon(self, /, *, velocity: object = None, moveout: object = None,
            multiples: object = False, out: object = None) -> Self:
        """Subtract multiples that are slower than the primaries."""
    def regularise(self, /, *, x: object = None, velocity: object = None, obliquity: object = 0.0,
            surface_velocity: object = None, memory: object = "1G", out: object = None) -> Self:
        """Make a shot at every station of an even grid, recorded at them all."""
    def resstat(self, /, *, velocity: object = None, stretch: object = 1.5, tmin: object = None,
            tmax: object = None, max_shift: object = None, report: object = None,
            stations: object = None, memory: object = "512M", out: object = None) -> Table:
        """Find surface-consistent residual statics, as a table for sf-static."""
    def srme(self, /, *, iterations: object = 4, filter_samples: object = 0, window: object = None,
            traces: object = 15, velocity: object = None, multiples: object = False,
            memory: object = "1G", out: object = None) -> Self:
        """Predict and subtract surface-related multiples."""
    def stack(self, /, *, key: object = "cdp", min_fold: object = 0, method: object = "mean",
            window: object = None, out: object = None) -> Self:
        """Average each gather into one trace."""
    def timelapse(self, /, *, baseline: object, matched: object, report: object = None,
            ordinary: object = False, search: object = None, out: object = None) -> Self:
        """Match a repeat survey and its baseline, wherever their shots stood."""
    def timemig(self, /, *, velocity: object, dip: object = 60.0, smooth: object = 0.0,
            fill_mute: object = False, out: object = None) -> Self:
        """Migrate a stacked section in time, with velocities that vary along the line."""
    def velan(self, /, *, vmin: object = None, vmax: object = None, nv: object = 100,
            window: object = None, stretch: object = 1.3, supergather: object = 1,
            every: object = 1, picks: object = None, field: object = False,
            threshold: object = 0.15, always_pick: object = False, out: object = None,
            fv: object = None, dv: object = None, smute: object = None, dtratio: object = 5,
            nsmooth: object = None) -> Self:
        """Scan stacking velocities by semblance, and pick them."""
    def fdmod(self, /, *model: object, sources: object, receivers: object, rolling: object = False,
            roll_every: object = 1, source_depth: object = 0.0, receiver_depth: object = 0.0,
            plan: object = False, position_error: object = 0.0, headers: object = "true",
            seed: object = 0, ricker: object = None, wavelet: object = None, tmin: object = 0.0,
            tmax: object = 0.5, dt: object = None, top: object = "free", physics: object = "sh",
            source_type: object = "force", receiver_type: object = "velocity", order: object = "8",
            snapshots: object = None, snapshot_times: object = None, shard: object = "1/1",
            out: object = None) -> Self:
        """Model shot records by finite differences."""
    def model(self, /, *file: object, set: object = None, outline: object = None,
            bodies: object = None, layout: object = 0, out: object = None) -> Self:
        """Make an earth model from a description."""
    def record(self, /, *, sweep: object = None, sweep_variation: object = 0.0,
            signatures: object = None, repeats: object = 1, noise: object = 0.0,
            noise_band: object = None, hum: object = 0.0, mains: object = 50.0,
            statics: object = 0.0, seed: object = 0, out: object = None) -> Self:
        """Make clean records into field records: sweeps, repeats, statics, hum and noise."""
    @classmethod
    def synth(cls, /, *, sources: object = "0", receivers: object = "1:48:1",
            rolling: object = False, roll_every: object = 1, dt: object = 0.001, tmin: object = 0.0,
            tmax: object = 0.5, ricker: object = 45.0, direct: object = None,
            reflection: object = None, diffraction: object = None, surface_wave: object = None,
            surface_scatterer: object = None, q: object = None, sweep: object = None,
            sweep_variation: object = 0.0, signatures: object = None, repeats: object = 1,
            noise: object = 0.0, noise_band: object = None, hum: object = 0.0, mains: object = 50.0,
            statics: object = 0.0, seed: object = 0, out: object = None) -> Self:
        """Make shot records from formulas."""
    def appraise(self, /, *, velocity: object = None, table: object = None, odd: object = None,
            even: object = None, agreement: object = None, control: object = None,
            out: object = None) -> str:
        """Say where a stack can be trusted, from its NMO-corrected traces in any order."""
    def measure(self, /, *, top: object = None, bottom: object = None, at: object = None,
            width: object = None, points: object = None, detect: object = None, reach: object = 1.0,
            reference: object = None, key: object = None, noise: object = None,
            false_alarm: object = 0.01, out: object = None) -> Table:
        """Measure an event on each trace: its time, amplitude and likeness to a reference."""
    def plot(self, /, *files: object, kind: object = None, title: object = None,
            label: object = None, at: object = None, gathers: object = None, key: object = None,
            tmin: object = None, tmax: object = None, zmin: object = None, zmax: object = None,
            scale: object = None, clip: object = 97.0, range: object = None, colours: object = None,
            overlay: object = None, x: object = None, y: object = None, error: object = None,
            by: object = None, xlabel: object = None, ylabel: object = None, log: object = None,
            columns: object = None, size: object = None, dpi: object = 110, format: object = None,
            out: object = None, perc: object = None) -> Figure:
        """Draw gathers, sections, spectra, fold, velocities or tables."""
    @classmethod
    def report(cls, /, *files: object, title: object = None, folder: object = None,
            claims: object = None, out: object = None) -> str:
        """Make one self-contained HTML page from figures, tables and checks."""
    def suggest(self, /, *, mute: object = None, mute_name: object = None, table: object = None,
            out: object = None) -> str:
        """Measure a line's shot records, and write settings for it, each with its reason."""
    def table(self, /, *assignments: object, use: object = None, where: object = None,
            keep: object = None, summary: object = False, out: object = None,
            **expressions: object) -> Table:
        """Join tables, and compute columns or summaries from them."""
    def view(self, /, *files: object, key: object = None, kind: object = "image",
            clip: object = 97.0, agc: object = None, f: object = None, pick: object = None,
            table: object = None, per_gather: object = False, vmin: object = None,
            vmax: object = None, stretch: object = 1.5, port: object = 0,
            no_browser: object = False, out: object = None) -> Any:
        """Look at traces in a browser, and pick on them."""
