# One layer's time shift, from its ghost reflection. LAYER=T1,T2 gives the rough zero-offset times of
# its top and base in the baseline. It writes shift.csv (stacked), shifts.csv (along the line) and
# null.csv. They open the report, and stand alone in layer.html, which needs no migration.

ifneq ($(LAYER),)
$(OUT)/distances.csv: $(OUT)/baseline.shots.sgy
	sf-gethdr key=distance < $< > $@

# The mutes lie 2.5 periods outside the two reflections, which leaves room for a changed overburden,
# on hyperbolas of the nearest picked velocities. Oblique rays make a shift too large, so offsets
# fade out at a third of the base's depth, or as soon after as the spread allows. SRME needs longer
# ones, and the times that hold the multiples which its filter is fitted to. `separation` is how many
# periods the slowest multiple falls behind the layer's top across those offsets.
$(OUT)/layer.csv: $(OUT)/velocities.csv $(OUT)/distances.csv $(SET)/LAYER $(SET)/BAND
	sf-table $< use=traces:$(OUT)/distances.csv summary=1 'top=min($(LAYER))' 'base=max($(LAYER))' lag=base-top \
	'period=1 / sqrt($(word 2,$(CORNERS)) * $(word 3,$(CORNERS)))' taper=period/2 \
	'top_velocity=median(velocity[abs(time - top) <= lowest(abs(time - top)) + taper])' \
	'base_velocity=median(velocity[abs(time - base) <= lowest(abs(time - base)) + taper])' \
	'slowest=min(lowest(velocity), top_velocity)' 'depth=base_velocity * base / 2' \
	'start=max(top - 2.5 * period, 0)' 'end=base + 2.5 * period' \
	'first_lag=max(lag - 2 * period, lag / 2)' 'last_lag=2 * lag - first_lag' 'wavelet_lag=0.6 * lag' \
	'aperture=max(depth / 3, lowest(traces.distance) + 0.1 * median(traces.distance))' \
	'max_offset=min(2 * max(depth, aperture), highest(traces.distance))' 'max_time=2 * base' 'min_time=top - 10 * period' \
	'separation=(hypot(top, max_offset / slowest) - hypot(top, max_offset / top_velocity)) / period' \
	'separable=separation > 4' > $@

# That row as shell variables, for the rules below.
PLAN := $(OUT)/layer.sh

$(PLAN): $(OUT)/layer.csv
	paste -d = <(head -n 1 $< | tr , '\n') <(tail -n 1 $< | tr , '\n') > $@

$(OUT)/%.reflections.sgy: $(OUT)/%.shots.sgy $(PLAN) $(SET)/TOP_MUTE
	. $(PLAN); sf-window key=distance max=$$max_offset tmax=$$max_time < $< | sf-mute top=$(TOP_MUTE) taper=$$taper > $@

# With one wavelet, what is left of the multiples is alike in both surveys, and moves no shift.
$(OUT)/baseline.equalised.sgy: $(OUT)/baseline.reflections.sgy $(OUT)/monitor.reflections.sgy $(PLAN)
	. $(PLAN); sf-decon match=$(word 2,$^) wavelet-window=$$wavelet_lag < $< > $@

$(OUT)/monitor.equalised.sgy: $(OUT)/monitor.reflections.sgy $(OUT)/baseline.reflections.sgy $(PLAN)
	. $(PLAN); sf-decon match=$(word 2,$^) wavelet-window=$$wavelet_lag < $< > $@

# Where their moveout sets the multiples apart, that removes them. SRME would add its own noise there.
$(OUT)/%.primaries.sgy: $(OUT)/%.equalised.sgy $(PLAN)
	. $(PLAN); if (( separable )); \
	then sf-window tmin=$$min_time < $< | sf-sort cdp | sf-radon velocity=$$top_velocity | sf-sort fldr tracf > $@; \
	else sf-srme < $< > $@; fi

# The band keeps geophones' ringing out of the ghost. It comes last, since SRME does worse on less band.
$(OUT)/%.layer.sgy: $(OUT)/%.primaries.sgy $(PLAN) $(SET)/BAND
	. $(PLAN); sf-bandpass f=$(BAND) < $< \
	| sf-mute top=hyperbola:$$start,$$top_velocity bottom=hyperbola:$$end,$$base_velocity taper=$$taper > $@

$(OUT)/%.ghost.sgy: $(OUT)/%.layer.sgy $(PLAN)
	. $(PLAN); sf-interferometry auto=1 aperture=$$aperture < $< > $@

$(OUT)/shift.csv: $(OUT)/monitor.ghost.sgy $(OUT)/baseline.ghost.sgy $(PLAN)
	. $(PLAN); sf-ghostshift baseline=$(word 2,$^) window=$$first_lag,$$last_lag stacked=1 < $< > $@

$(OUT)/shifts.csv: $(OUT)/monitor.ghost.sgy $(OUT)/baseline.ghost.sgy $(PLAN)
	. $(PLAN); sf-ghostshift baseline=$(word 2,$^) window=$$first_lag,$$last_lag < $< > $@

# The null test: the baseline's odd shots against its even ones, between which nothing changed.
$(OUT)/odd.layer.sgy $(OUT)/even.layer.sgy: $(OUT)/%.layer.sgy: $(OUT)/baseline.layer.sgy
	sf-window key=fldr alternate=$* < $< > $@

$(OUT)/null.csv: $(OUT)/odd.ghost.sgy $(OUT)/even.ghost.sgy $(PLAN)
	. $(PLAN); sf-ghostshift baseline=$(word 2,$^) window=$$first_lag,$$last_lag stacked=1 < $< > $@

$(OUT)/layer.png: $(OUT)/baseline.layer.sgy $(OUT)/monitor.layer.sgy
	sf-plot $^ out=$@ label=Baseline label=Monitor

$(OUT)/shifts.png: $(OUT)/shifts.csv
	sf-table $< 'delay=1000*shift' 'bound=1960*sigma' \
	| sf-plot out=$@ x=x y=delay error=bound 'ylabel=Shift (ms), with its 95% interval'

LAYER_RESULTS := $(addprefix $(OUT)/,shift.csv null.csv layer.csv layer.png shifts.png)

$(OUT)/layer.html: $(HERE)layer.toml $(LAYER_RESULTS)
	sf-report $< folder=$(OUT) "title=The layer's time shift" out=$@

$(OUT)/report.toml: $(HERE)layer.toml $(LAYER_RESULTS)
endif
