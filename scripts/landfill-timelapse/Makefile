# The time-lapse landfill study of Konstantaki et al. (2013). It writes $(OUT)/report.html.
# SIZE=small is a quick run on a coarser grid, with shorter records.

HERE := $(dir $(lastword $(MAKEFILE_LIST)))
OUT  := build/landfill-timelapse

# From the paper.
MODEL     := $(HERE)landfill.toml
SPACING   := 0.2
MODELLING := sources=226:368:2 physics=acoustic ricker=60 tmax=1.5 dt=0.002
END_ON    := receivers=2:61.5:0.5 roll-every=6
# The base survey is every second receiver of the dense one, so change these two together.
SPLIT     := receivers=2:61.5:0.5 roll-every=24
DENSE     := receivers=2:61.75:0.25 roll-every=24
MISPLACED := position-error=1 seed=7
RETRIEVAL := side=positive min-sources=10 remove-wavelet=1
AGC       := 5

# Assumed, and fixed before any result was seen. The reference mute follows each gather's direct
# wave; the automatic one is a line with a safe margin.
REFERENCE_MUTE := top=direct:0.02 taper=0.008
AUTOMATIC_MUTE := top=line:0.03,180 taper=0.008
IMAGE_MUTE     := top=1 taper=0.5
MIGRATED_TIME  := 0.6
MIGRATION      := depth=26 dz=0.25 dx=0.25 xmin=245 xmax=355 aperture=15 fmin=5 fmax=160
AREA           := xmin=250 xmax=350 zmax=25
MOVED          := set=body.1.x=280.5 set=body.2.z=3.4 set=body.3.z=7.4

# For matching by reciprocity: the seeds, those of further position errors for them to draw on, and
# the noise of every record.
SEEDS := 1 2 3 4 5
DRAWS := 8 9
NOISE := noise=0.1

ifeq ($(SIZE),small)
SPACING       := 0.5
MODELLING     := sources=226:368:2 physics=acoustic ricker=36 tmax=0.4 dt=0.004
MIGRATED_TIME := 0.3
MIGRATION     := depth=26 dz=0.5 dx=0.5 xmin=245 xmax=355 aperture=10 fmin=5 fmax=90
SEEDS         := 1
DRAWS         :=
endif

include $(HERE)../common.mk

# Files are named SURVEY.METHOD. Each is compared with BASE, the split survey by the same method.
METHODS := recorded virtual
BASE     = $(OUT)/split$(suffix $*)
BASES   := $(METHODS:%=$(OUT)/split.%.image.sgy)

IMAGING := $(OUT)/background.sgy $(SET)/MIGRATED_TIME $(SET)/MIGRATION $(SET)/IMAGE_MUTE

include $(HERE)scores.mk
include $(HERE)matched.mk

all: $(OUT)/report.html

FIGURES := $(addprefix $(OUT)/,model.png shots.png images.png plain.png wrong.png misplaced.png automatic.png moved.png dense.png matched.png)

$(OUT)/report.html: $(HERE)report.toml $(FIGURES) $(RESULTS)
	sf-report $< folder=$(OUT) claims=$(OUT)/claims.csv out=$@
	@echo "The report is $@"

# The models. Migration knows only the background.
$(OUT)/model.sgy $(OUT)/model.csv $(OUT)/bodies.csv &: $(SET)/MODEL $(SET)/SPACING
	sf-model $(MODEL) set=grid.spacing=$(SPACING) outline=$(OUT)/model.csv bodies=$(OUT)/bodies.csv > $(OUT)/model.sgy

$(OUT)/background.sgy: $(SET)/MODEL $(SET)/SPACING
	sf-model $(MODEL) set=grid.spacing=$(SPACING) set=scatterers.1.count=0 'set=body=[]' > $@

# The surveys.
$(OUT)/dense.shots.sgy: $(OUT)/model.sgy $(SET)/MODELLING $(SET)/DENSE
	$(SF_RUN) "fdmod $(MODELLING) $(DENSE)" < $< > $@

$(OUT)/split.shots.sgy: $(OUT)/dense.shots.sgy
	sf-window 'where=tracf % 2' < $< | sf-sethdr 'tracf=(tracf+1)/2' | sf-geom > $@

$(OUT)/end-on.shots.sgy: $(OUT)/model.sgy $(SET)/MODELLING $(SET)/END_ON
	$(SF_RUN) "fdmod $(MODELLING) $(END_ON)" < $< > $@

$(OUT)/true.shots.sgy: $(OUT)/model.sgy $(SET)/MODELLING $(SET)/SPLIT $(SET)/MISPLACED
	$(SF_RUN) "fdmod $(MODELLING) $(SPLIT) $(MISPLACED)" < $< > $@

# The same records, with the sources of MODELLING in their headers.
PLANNED := $(patsubst sources=%,%,$(filter sources=%,$(MODELLING)))

$(OUT)/planned.shots.sgy: $(OUT)/true.shots.sgy
	sf-geom shots=$(PLANNED) < $< > $@

$(OUT)/moved.shots.sgy: $(SET)/MODEL $(SET)/SPACING $(SET)/MOVED $(SET)/MODELLING $(SET)/SPLIT $(SET)/MISPLACED
	sf-model $(MODEL) set=grid.spacing=$(SPACING) $(MOVED) | $(SF_RUN) "fdmod $(MODELLING) $(SPLIT) $(MISPLACED) headers=planned" > $@

# Mute, correlate, migrate.
$(OUT)/%.recorded.sgy: $(OUT)/%.shots.sgy $(OUT)/background.sgy $(SET)/REFERENCE_MUTE
	sf-mute $(REFERENCE_MUTE) velocity=$(OUT)/background.sgy < $< > $@

$(OUT)/automatic.recorded.sgy: $(OUT)/split.shots.sgy $(SET)/AUTOMATIC_MUTE
	sf-mute $(AUTOMATIC_MUTE) < $< > $@

$(OUT)/%.virtual.sgy: $(OUT)/%.recorded.sgy $(SET)/RETRIEVAL $(SET)/MIGRATED_TIME
	$(SF_RUN) "interferometry $(RETRIEVAL) tmax=$(MIGRATED_TIME)" $(SF_IN) $< > $@

$(OUT)/%.image.sgy: $(OUT)/%.sgy $(IMAGING)
	$(SF_RUN) "window tmax=$(MIGRATED_TIME) | migrate velocity=$(OUT)/background.sgy $(MIGRATION)" $(SF_IN) $< \
	| sf-mute $(IMAGE_MUTE) > $@

$(METHODS:%=$(OUT)/wrong.%.image.sgy): $(OUT)/wrong.%.image.sgy: $(OUT)/split.%.sgy $(IMAGING)
	$(SF_RUN) "window tmax=$(MIGRATED_TIME) | migrate velocity=$(OUT)/background.sgy $(MIGRATION) scale=1.25" $(SF_IN) $< \
	| sf-mute $(IMAGE_MUTE) > $@

$(OUT)/%.agc.sgy: $(OUT)/%.image.sgy $(SET)/AGC
	sf-gain agc=$(AGC) < $< > $@

$(OUT)/%.difference.sgy: $(OUT)/%.image.sgy $(BASES)
	sf-diff $(BASE).image.sgy < $< > $@

# Figures.
PANELS := columns=2 overlay=$(OUT)/model.csv clip=99

$(OUT)/model.png: $(OUT)/model.sgy
	sf-window key=x min=240 max=360 < $< | sf-plot out=$@ at=1 range=180,500 size=11,3.2

$(OUT)/shots.png: $(OUT)/split.shots.sgy $(OUT)/split.recorded.sgy $(OUT)/automatic.recorded.sgy $(OUT)/split.virtual.sgy
	sf-plot $^ out=$@ at=300 tmax=$(MIGRATED_TIME) label=Recorded 'label=Reference mute' 'label=Automatic mute' label=Virtual

$(OUT)/images.png: $(METHODS:%=$(OUT)/split.%.agc.sgy) $(METHODS:%=$(OUT)/end-on.%.agc.sgy)
	sf-plot $^ out=$@ $(PANELS) size=14,7 'label=Conventional: split' 'label=Interferometric: split' \
	'label=Conventional: end-on' 'label=Interferometric: end-on'

$(OUT)/plain.png: $(METHODS:%=$(OUT)/split.%.image.sgy)
	sf-plot $^ out=$@ $(PANELS) size=14,3.7 label=Conventional label=Interferometric

$(OUT)/wrong.png $(OUT)/dense.png: $(OUT)/%.png: $(OUT)/%.recorded.agc.sgy $(OUT)/%.virtual.agc.sgy
	sf-plot $^ out=$@ $(PANELS) size=14,3.7 label=Conventional label=Interferometric

# A difference is drawn on the scale of its base image, which is given an RMS of 1.
$(OUT)/%.unit.csv: $(OUT)/split.%.image.sgy
	sf-measure < $< | sf-table - summary=1 'scale=1 / rms(rms)' > $@

$(OUT)/base.%.scaled.sgy: $(OUT)/split.%.image.sgy $(OUT)/%.unit.csv
	sf-gain scale=$$(tail -n 1 $(OUT)/$*.unit.csv) < $< > $@

$(OUT)/%.recorded.change.sgy: $(OUT)/%.recorded.difference.sgy $(OUT)/recorded.unit.csv
	sf-gain scale=$$(tail -n 1 $(OUT)/recorded.unit.csv) < $< > $@

$(OUT)/%.virtual.change.sgy: $(OUT)/%.virtual.difference.sgy $(OUT)/virtual.unit.csv
	sf-gain scale=$$(tail -n 1 $(OUT)/virtual.unit.csv) < $< > $@

$(OUT)/misplaced.png: $(addprefix $(OUT)/,base.recorded.scaled.sgy planned.recorded.change.sgy true.recorded.change.sgy \
		base.virtual.scaled.sgy planned.virtual.change.sgy true.virtual.change.sgy)
	sf-plot $^ out=$@ overlay=$(OUT)/model.csv range=-6,6 columns=3 size=15,6.5 \
	'label=Conventional: base' 'label=Difference: planned' 'label=Difference: true' \
	'label=Interferometric: base' 'label=Difference: planned' 'label=Difference: true'

$(OUT)/automatic.png $(OUT)/moved.png: $(OUT)/%.png: \
		$(addprefix $(OUT)/,base.recorded.scaled.sgy %.recorded.change.sgy base.virtual.scaled.sgy %.virtual.change.sgy)
	sf-plot $^ out=$@ overlay=$(OUT)/model.csv range=-6,6 columns=2 size=15,6.5 \
	'label=Conventional: base' 'label=Difference: $*' 'label=Interferometric: base' 'label=Difference: $*'
