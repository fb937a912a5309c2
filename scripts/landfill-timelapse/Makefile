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

ifeq ($(SIZE),small)
SPACING       := 0.5
MODELLING     := sources=226:368:2 physics=acoustic ricker=36 tmax=0.4 dt=0.004
MIGRATED_TIME := 0.3
MIGRATION     := depth=26 dz=0.5 dx=0.5 xmin=245 xmax=355 aperture=10 fmin=5 fmax=90
endif

include $(HERE)../common.mk

METHODS  := recorded virtual
CHANGES  := planned true automatic
SCORED   := split end-on dense
RESULTS  := $(addprefix $(OUT)/,model.png shots.png images.png plain.png wrong.png misplaced.png automatic.png moved.png dense.png counts.csv)
RESULTS  += $(foreach m,$(METHODS),$(CHANGES:%=$(OUT)/%.$m.nrms.csv) $(SCORED:%=$(OUT)/%.$m.score.csv) $(OUT)/wrong.$m.score.csv)
RESULTS  += $(foreach m,$(METHODS),$(OUT)/moved.$m.change.csv)

all: $(OUT)/report.html

$(OUT)/report.html: $(HERE)report.toml $(RESULTS)
	sf-report $< folder=$(OUT) claims=$(OUT)/claims.csv out=$@
	@echo "The report is $@"

# The models. Migration knows only the background.
model = sf-model $(MODEL) set=grid.spacing=$(SPACING)

$(OUT)/model.sgy $(OUT)/model.csv $(OUT)/bodies.csv &: $(call uses,MODEL SPACING)
	$(model) outline=$(OUT)/model.csv bodies=$(OUT)/bodies.csv > $(OUT)/model.sgy

$(OUT)/background.sgy: $(call uses,MODEL SPACING)
	$(model) set=scatterers.1.count=0 'set=body=[]' > $@

# The surveys.
$(OUT)/dense.shots.sgy: $(OUT)/model.sgy $(call uses,MODELLING DENSE)
	$(call heavy,fdmod $(MODELLING) $(DENSE)) < $< > $@

$(OUT)/split.shots.sgy: $(OUT)/dense.shots.sgy
	sf-window 'where=tracf % 2' < $< | sf-sethdr 'tracf=(tracf+1)/2' | sf-geom > $@

$(OUT)/end-on.shots.sgy: $(OUT)/model.sgy $(call uses,MODELLING END_ON)
	$(call heavy,fdmod $(MODELLING) $(END_ON)) < $< > $@

$(OUT)/true.shots.sgy: $(OUT)/model.sgy $(call uses,MODELLING SPLIT MISPLACED)
	$(call heavy,fdmod $(MODELLING) $(SPLIT) $(MISPLACED)) < $< > $@

$(OUT)/planned.shots.sgy: $(OUT)/true.shots.sgy
	sf-geom shots=$(patsubst sources=%,%,$(filter sources=%,$(MODELLING))) < $< > $@

$(OUT)/moved.shots.sgy: $(call uses,MODEL SPACING MOVED MODELLING SPLIT MISPLACED)
	$(model) $(MOVED) | $(call heavy,fdmod $(MODELLING) $(SPLIT) $(MISPLACED) headers=planned) > $@

# Mute, correlate, migrate.
$(OUT)/%.recorded.sgy: $(OUT)/%.shots.sgy $(OUT)/background.sgy $(call uses,REFERENCE_MUTE)
	sf-mute $(REFERENCE_MUTE) velocity=$(OUT)/background.sgy < $< > $@

$(OUT)/automatic.recorded.sgy: $(OUT)/split.shots.sgy $(call uses,AUTOMATIC_MUTE)
	sf-mute $(AUTOMATIC_MUTE) < $< > $@

$(OUT)/%.virtual.sgy: $(OUT)/%.recorded.sgy $(call uses,RETRIEVAL MIGRATED_TIME)
	$(call heavy,interferometry $(RETRIEVAL) tmax=$(MIGRATED_TIME)) < $< > $@

IMAGING := $(OUT)/background.sgy $(call uses,MIGRATED_TIME MIGRATION IMAGE_MUTE)
migrate  = $(call heavy,window tmax=$(MIGRATED_TIME) | migrate velocity=$(OUT)/background.sgy $(MIGRATION) $1) < $< | sf-mute $(IMAGE_MUTE)

$(OUT)/%.image.sgy: $(OUT)/%.sgy $(IMAGING)
	$(call migrate,) > $@

$(METHODS:%=$(OUT)/wrong.%.image.sgy): $(OUT)/wrong.%.image.sgy: $(OUT)/split.%.sgy $(IMAGING)
	$(call migrate,scale=1.25) > $@

$(OUT)/%.agc.sgy: $(OUT)/%.image.sgy $(call uses,AGC)
	sf-gain agc=$(AGC) < $< > $@

# Each survey against the base survey: NRMS without and with AGC and of the energy, and the difference.
base_of = $(OUT)/split$(suffix $1)
BASES  := $(foreach m,$(METHODS),$(OUT)/split.$m.image.sgy $(OUT)/split.$m.agc.sgy)
nrms    = <(sf-nrms $(call base_of,$*).$1.sgy $(AREA) csv=1 $2 < $(OUT)/$*.$1.sgy)

$(OUT)/%.nrms.csv: $(OUT)/%.image.sgy $(OUT)/%.agc.sgy $(BASES) $(call uses,AREA)
	sf-table use=plain:$(call nrms,image) use=agc:$(call nrms,agc) use=squared:$(call nrms,image,energy=1) \
	nrms=plain.nrms agc=agc.nrms energy=squared.nrms > $@

$(OUT)/%.difference.sgy: $(OUT)/%.image.sgy $(BASES)
	sf-diff $(call base_of,$*).image.sgy < $< > $@

# Beyond the paper: amplitude at each true scatterer over that at its depth, and the same at the
# scatterers' mirror images, where an image can score only by chance.
around = sf-measure reach=1 width=2 points=$1

$(OUT)/%.score.csv: $(OUT)/%.image.sgy $(OUT)/model.sgy
	sf-table <($(call around,$(OUT)/bodies.csv) < $<) use=m:<($(call around,<(sf-table $(OUT)/bodies.csv x=600-x)) < $<) \
	contrast=rms/background chance=m.rms/m.background keep=x,depth,contrast,chance > $@

$(OUT)/%.change.csv: $(OUT)/%.difference.sgy $(OUT)/model.sgy
	sf-table <($(call around,$(OUT)/bodies.csv) < $<) use=b:<($(call around,$(OUT)/bodies.csv) < $(call base_of,$*).image.sgy) \
	change=rms/b.rms 'mover=width == 2 and height == 1' keep=x,depth,mover,change > $@

$(OUT)/counts.csv: $(addprefix $(OUT)/,split.shots.sgy end-on.shots.sgy split.virtual.sgy end-on.virtual.sgy)
	sf-table $(foreach n,1 2 3 4,use=f$n:<(sf-gethdr tracl < $(word $n,$^))) \
	'split=count(f1.tracl)' 'end_on=count(f2.tracl)' 'split_virtual=count(f3.tracl)' 'end_on_virtual=count(f4.tracl)' > $@

# Figures.
both   = $(foreach s,$1,$(foreach m,$(METHODS),$(OUT)/$s.$m.$2.sgy))
named  = $(foreach s,$1,'label=Conventional$(if $(filter-out -,$s),: $s)' 'label=Interferometric$(if $(filter-out -,$s),: $s)')
images = sf-plot $^ out=$@ columns=2 overlay=$(OUT)/model.csv clip=99 size=14,$1

$(OUT)/model.png: $(OUT)/model.sgy
	sf-window key=x min=240 max=360 < $< | sf-plot out=$@ at=1 range=180,500 size=11,3.2

$(OUT)/shots.png: $(OUT)/split.shots.sgy $(OUT)/split.recorded.sgy $(OUT)/automatic.recorded.sgy $(OUT)/split.virtual.sgy
	sf-plot $^ out=$@ at=300 tmax=$(MIGRATED_TIME) label=Recorded 'label=Reference mute' 'label=Automatic mute' label=Virtual

$(OUT)/images.png: $(call both,split end-on,agc)
	$(call images,7) $(call named,split end-on)

$(OUT)/plain.png: $(call both,split,image)
	$(call images,3.7) $(call named,-)

$(OUT)/wrong.png $(OUT)/dense.png: $(OUT)/%.png: $(call both,%,agc)
	$(call images,3.7) $(call named,-)

# A difference is drawn on the scale of its base image.
differences = sf-plot $(foreach m,$(METHODS),$(foreach f,split.$m.image $(1:%=%.$m.difference),<(sf-gain scale=$(call unit,$m) < $(OUT)/$f.sgy))) \
	out=$@ overlay=$(OUT)/model.csv range=-6,6 columns=$(words 1 $1) size=15,6.5 \
	$(foreach m,Conventional Interferometric,'label=$m: base' $(foreach c,$1,'label=Difference: $c'))
unit = $$(sf-table use=m:<(sf-measure < $(OUT)/split.$1.image.sgy) 'scale=1/rms(m.rms)' | tail -n 1)

$(OUT)/misplaced.png: $(call both,planned true,difference)
	$(call differences,planned true)

$(OUT)/automatic.png $(OUT)/moved.png: $(OUT)/%.png: $(call both,%,difference)
	$(call differences,$*)
