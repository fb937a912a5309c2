# Land data made fit for ghost reflections: chapters 5 and 6 of Shirmohammadi's thesis, on a
# modelled line. It writes $(OUT)/report.html.

HERE := $(dir $(lastword $(MAKEFILE_LIST)))
OUT  := build/scheemda

# From the thesis.
ABOVE := 30
BELOW := 270

# Assumed.
MODEL     := $(HERE)scheemda.toml
SPACING   := 1
RICKER    := 13
MODELLING := ricker=$(RICKER) tmax=1.9 dt=0.008
SURVEY    := sources=0:300:3 receivers=0:300:3
NOISE     := noise=0.002 noise-band=1,3,30,45
FAN       := 330,450
PASSES    := 3
# For SRME, what is left of the surface waves is muted, out to this line.
LEFT_OVER := top=line:0.1,290 taper=0.06
EARLY     := top=0.38 taper=0.05
IMPULSES  := ricker=$(RICKER) f=2,5,22,30
STATIONS  := x=0:300:3 obliquity=1 surface-velocity=250
SCALE     := auto
SCAN      := field=1
CENTRAL   := 'where=100 <= midpoint <= 200 and distance <= 60'

include $(HERE)../common.mk

SUPPRESSED := none fk once recursive modes fan
RESULTS    := $(addprefix $(OUT)/,model.png suppressed.png isolated.png cases.png velocities.png stacks.png ghosts.png convergence.png suppression.csv passes.csv)
RESULTS    += $(addprefix $(OUT)/,ready.likeness.mean.csv isolated.likeness.mean.csv ideal.likeness.mean.csv ideal.isolated.likeness.mean.csv)
RESULTS    += $(OUT)/cases.csv
RESULTS    += $(addprefix $(OUT)/,recursive.ghost.mean.csv fan.ghost.mean.csv isolated.ghost.mean.csv ideal.isolated.ghost.mean.csv)

all: $(OUT)/report.html

$(OUT)/report.html: $(HERE)report.toml $(RESULTS)
	sf-report $< folder=$(OUT) claims=$(OUT)/claims.csv out=$@
	@echo "The report is $@"

# The line, and flat models to judge it by.
FLAT   := $(MODEL) set=grid.spacing=$(SPACING) set=scatterers.1.count=0
GROUND := $(SET)/MODEL $(SET)/SPACING $(SET)/MODELLING $(SET)/SURVEY

$(OUT)/model.sgy $(OUT)/model.csv &: $(SET)/MODEL $(SET)/SPACING
	sf-model $(FLAT) outline=$(OUT)/model.csv > $(OUT)/model.sgy

$(OUT)/none.sgy: $(GROUND) $(SET)/NOISE
	sf-model $(MODEL) set=grid.spacing=$(SPACING) | $(SF_RUN) "fdmod $(SURVEY) $(MODELLING)" | sf-record $(NOISE) > $@

UNIFORM_FROM_5 := $(foreach n,5 6 7 8,set=layer.$n.velocity=300 set=layer.$n.density=2050)
UNIFORM_FROM_3 := $(foreach n,3 4 5 6 7 8,set=layer.$n.velocity=250 set=layer.$n.density=1900)

# The body waves: what the layers below the clay add to the records. The cover and its Love waves
# are the same with and without them, and cancel.
$(OUT)/cover.sgy: $(GROUND)
	sf-model $(FLAT) $(UNIFORM_FROM_5) | sf-fdmod $(SURVEY) $(MODELLING) > $@

$(OUT)/reflections.sgy: $(OUT)/cover.sgy
	sf-model $(FLAT) | sf-fdmod $(SURVEY) $(MODELLING) | sf-diff $< > $@

# The others are what a site reflects and its background does not, with no free surface. A layer
# that is clear keeps its velocity, and takes the density at which it does not reflect.
CLEAR_COVER      := set=layer.1.density=2969
CLEAR_OVERBURDEN := set=layer.1.density=3844 set=layer.2.density=2460 set=layer.3.density=2929
NO_UNDERBURDEN   := set=layer.8.velocity=470 set=layer.8.density=2400

$(OUT)/target.background.sgy: $(GROUND) $(SET)/CLEAR_OVERBURDEN
	sf-model $(FLAT) $(CLEAR_OVERBURDEN) $(UNIFORM_FROM_5) | sf-fdmod $(SURVEY) $(MODELLING) top=absorbing > $@

$(OUT)/target.shots.sgy: $(OUT)/target.background.sgy
	sf-model $(FLAT) $(CLEAR_OVERBURDEN) $(NO_UNDERBURDEN) | sf-fdmod $(SURVEY) $(MODELLING) top=absorbing | sf-diff $< > $@

$(OUT)/lower.shots.sgy: $(OUT)/target.background.sgy
	sf-model $(FLAT) $(CLEAR_OVERBURDEN) | sf-fdmod $(SURVEY) $(MODELLING) top=absorbing | sf-diff $< > $@

$(OUT)/upper.shots.sgy: $(OUT)/ideal.background.sgy
	sf-model $(FLAT) $(CLEAR_COVER) $(NO_UNDERBURDEN) | sf-fdmod $(SURVEY) $(MODELLING) top=absorbing | sf-diff $< > $@

# The whole site with no surface waves, surface multiples or noise: the best that the steps could give.
$(OUT)/ideal.background.sgy: $(GROUND) $(SET)/CLEAR_COVER
	sf-model $(FLAT) $(CLEAR_COVER) $(UNIFORM_FROM_3) | sf-fdmod $(SURVEY) $(MODELLING) top=absorbing > $@

$(OUT)/ideal.shots.sgy: $(OUT)/ideal.background.sgy
	sf-model $(FLAT) $(CLEAR_COVER) | sf-fdmod $(SURVEY) $(MODELLING) top=absorbing | sf-diff $< > $@

# Chapter 5: surface waves.
$(OUT)/fk.sgy: $(OUT)/none.sgy $(SET)/FAN
	sf-fk velocity=$(FAN) < $< > $@

$(OUT)/once.sgy: $(OUT)/none.sgy
	sf-surfsub method=recursion iterations=1 < $< > $@

$(OUT)/recursive.sgy: $(OUT)/none.sgy $(SET)/PASSES
	sf-surfsub method=recursion iterations=$(PASSES) < $< > $@

# Not in the thesis: the default, and the wide fan, which suits these deep and fast reflections.
$(OUT)/modes.sgy $(OUT)/passes.csv &: $(OUT)/none.sgy
	sf-surfsub report=$(OUT)/passes.csv < $< > $(OUT)/modes.sgy

$(OUT)/fan.sgy: $(OUT)/none.sgy $(SET)/FAN
	sf-surfsub method=fan velocity=$(FAN) iterations=1 < $< > $@

$(OUT)/%.error.csv: $(OUT)/%.sgy $(OUT)/reflections.sgy
	sf-measure reference=$(OUT)/reflections.sgy top=0.35 < $< > $@

# Chapter 6. Scattered surface waves that look fast in a shot are slow in a receiver gather. Only
# f-k filters are used, since adaptive subtraction spoils the near offsets that predict multiples.
$(OUT)/filtered.shots.sgy: $(OUT)/fk.sgy $(SET)/FAN
	sf run "sort gx,sx | fk velocity=$(FAN) key=gx" < $< > $@

# Impulses on a regular grid.
$(addprefix $(OUT)/,filtered.sgy target.sgy lower.sgy upper.sgy ideal.sgy): $(OUT)/%.sgy: $(OUT)/%.shots.sgy $(SET)/IMPULSES $(SET)/STATIONS
	sf-decon $(IMPULSES) < $< | sf-regularise $(STATIONS) > $@

# Velocities are picked twice: the overburden's multiples make the first picks too slow below it.
$(OUT)/%.picks.csv: $(OUT)/%.sgy $(SET)/SCAN
	sf-sort cdp < $< | sf-velan $(SCAN) picks=$@ > /dev/null

FIRST_PICKS := $(OUT)/filtered.picks.csv
PICKS       := $(OUT)/no-overburden.picks.csv

# The three cases: without the overburden, without both, and without the underburden.
$(OUT)/no-overburden.sgy $(OUT)/prediction.csv &: $(OUT)/filtered.sgy $(FIRST_PICKS) $(SET)/ABOVE
	sf-marchenko velocity=$(FIRST_PICKS) above=$(ABOVE) predictive=1 report=$(OUT)/prediction.csv < $< > $(OUT)/no-overburden.sgy

$(OUT)/isolated.sgy $(OUT)/iterations.csv &: $(OUT)/no-overburden.sgy $(PICKS) $(SET)/BELOW $(SET)/SCALE
	sf-marchenko velocity=$(PICKS) below=$(BELOW) scale=$(SCALE) report=$(OUT)/iterations.csv < $< > $(OUT)/isolated.sgy

# Where the overburden stays, SRME must take the surface multiples.
$(OUT)/primaries.sgy: $(OUT)/filtered.shots.sgy $(SET)/LEFT_OVER
	sf-mute $(LEFT_OVER) < $< | sf-srme > $@

$(OUT)/ready.sgy: $(OUT)/primaries.sgy $(SET)/IMPULSES $(SET)/STATIONS
	sf-decon $(IMPULSES) < $< | sf-regularise $(STATIONS) > $@

$(OUT)/no-underburden.sgy: $(OUT)/ready.sgy $(PICKS) $(SET)/BELOW $(SET)/SCALE
	sf-marchenko velocity=$(PICKS) below=$(BELOW) scale=$(SCALE) < $< > $@

$(OUT)/ideal.isolated.sgy: $(OUT)/ideal.sgy $(FIRST_PICKS) $(SET)/ABOVE $(SET)/BELOW $(SET)/SCALE
	sf-marchenko velocity=$(FIRST_PICKS) above=$(ABOVE) below=$(BELOW) scale=$(SCALE) < $< > $@

$(OUT)/%.stack.sgy: $(OUT)/%.sgy $(PICKS)
	sf run "gain tpow=0.5 | nmo velocity=$(PICKS) stretch=1.25 taper=0.05 | sort cdp | stack min-fold=8" < $< > $@

# Each case is scored against its own modelled truth.
$(OUT)/%.central.sgy: $(OUT)/%.sgy $(SET)/CENTRAL
	sf-window $(CENTRAL) < $< > $@

$(OUT)/%.likeness.csv: $(OUT)/%.sgy $(OUT)/target.central.sgy
	sf-window $(CENTRAL) < $< | sf-measure reference=$(OUT)/target.central.sgy > $@

$(OUT)/no-overburden.likeness.csv: $(OUT)/no-overburden.sgy $(OUT)/lower.central.sgy
	sf-window $(CENTRAL) < $< | sf-measure reference=$(OUT)/lower.central.sgy > $@

$(OUT)/no-underburden.likeness.csv: $(OUT)/no-underburden.central.sgy $(OUT)/upper.central.sgy
	sf-measure reference=$(OUT)/upper.central.sgy < $< > $@

$(OUT)/no-underburden.late.csv: $(OUT)/no-underburden.central.sgy $(OUT)/upper.central.sgy $(SET)/EARLY
	sf-measure reference=$(OUT)/upper.central.sgy $(filter top=%,$(EARLY)) < $< > $@

# Ghosts, from all that arrives after the overburden's primaries.
$(OUT)/%.ghost.sgy: $(OUT)/%.sgy $(SET)/EARLY
	sf-mute $(EARLY) < $< | sf-interferometry auto=1 aperture=70 tmax=0.9 | sf-window key=x min=70 max=230 > $@

$(OUT)/%.ghost.csv: $(OUT)/%.ghost.sgy $(OUT)/target.ghost.sgy
	sf-measure reference=$(OUT)/target.ghost.sgy top=0.2 < $< > $@

# The numbers that report.toml quotes: the fall of the error in decibels, and mean correlations.
$(OUT)/suppression.csv: $(SUPPRESSED:%=$(OUT)/%.error.csv)
	sf-table $< use=fk:$(OUT)/fk.error.csv use=once:$(OUT)/once.error.csv use=recursive:$(OUT)/recursive.error.csv \
	use=modes:$(OUT)/modes.error.csv use=fan:$(OUT)/fan.error.csv summary=1 'before=rms(difference_rms)' \
	'fk=db(before / rms(fk.difference_rms))' 'once=db(before / rms(once.difference_rms))' \
	'modes=db(before / rms(modes.difference_rms))' 'fan=db(before / rms(fan.difference_rms))' \
	'recursive=db(before / rms(recursive.difference_rms))' over_fk=recursive-fk passes=$(PASSES) > $@

$(OUT)/cases.csv: $(addprefix $(OUT)/,no-overburden.likeness.csv no-underburden.likeness.csv no-underburden.late.csv)
	sf-table $< use=upper:$(OUT)/no-underburden.likeness.csv use=late:$(OUT)/no-underburden.late.csv summary=1 \
	'no_overburden=mean(correlation)' 'no_underburden=mean(upper.correlation)' 'no_underburden_late=mean(late.correlation)' > $@

$(OUT)/%.mean.csv: $(OUT)/%.csv
	sf-table $< summary=1 'correlation=mean(correlation)' > $@

# Figures.
$(OUT)/model.png: $(OUT)/model.sgy
	sf-plot $< out=$@ at=1,2 columns=2 size=9,4.5

$(OUT)/suppressed.png: $(SUPPRESSED:%=$(OUT)/%.sgy) $(OUT)/reflections.sgy
	sf-plot $^ out=$@ at=150 columns=7 size=18,5.5 clip=93 'label=No suppression' label=f-k 'label=One pass' label=Recursion label=Modes 'label=Wide fan' 'label=True body waves'

$(OUT)/isolated.png: $(addprefix $(OUT)/,filtered.sgy isolated.sgy ideal.isolated.sgy target.sgy)
	sf-plot $^ out=$@ at=150 scale=panel label=Prepared label=Isolated 'label=Isolated from ideal data' 'label=The target alone'

$(OUT)/cases.png: $(addprefix $(OUT)/,no-overburden.sgy lower.sgy no-underburden.sgy upper.sgy)
	sf-plot $^ out=$@ at=150 scale=panel 'label=Overburden removed' 'label=Its truth' 'label=Underburden removed' 'label=Its truth'

$(OUT)/velocities.png: $(PICKS)
	sf-plot $< out=$@ x=time y=velocity by=x size=6,3.4

$(OUT)/stacks.png: $(addprefix $(OUT)/,none.stack.sgy fk.stack.sgy recursive.stack.sgy fan.stack.sgy isolated.stack.sgy target.stack.sgy)
	sf-plot $^ out=$@ columns=6 size=18,5.5 overlay=$(OUT)/model.csv 'label=No suppression' label=f-k label=Recursion 'label=Wide fan' label=Isolated 'label=The target alone'

$(OUT)/ghosts.png: $(addprefix $(OUT)/,fan.ghost.sgy isolated.ghost.sgy ideal.isolated.ghost.sgy target.ghost.sgy)
	sf-plot $^ out=$@ tmin=0.15 'label=After suppression' 'label=After isolation' 'label=Isolated from ideal data' 'label=The target alone'

$(OUT)/convergence.png: $(OUT)/prediction.csv
	sf-plot $< out=$@ x=iteration y=update by=depth log=y size=6,3.4
