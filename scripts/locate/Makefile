# Locating holes in an aluminium block (Kaslilar et al. 2014) and a buried void, on modelled
# records. It writes $(OUT)/report.html.

HERE := $(dir $(lastword $(MAKEFILE_LIST)))
OUT  := build/locate

# From the paper.
VELOCITY := 2900
WAVELET  := ricker=600e3
HOLES    := $(HERE)holes.csv
# Its couples of virtual sources, as 100 times the line plus the receiver.
COUPLES_1  := 275,470 230,423
COUPLES_10 := 215,385 258,320

# Assumed: four lines of 89 receivers round a square of 90 mm, and the source inside it.
BLOCK  := $(HERE)block.toml
SOURCE := 0.052,0.041
RECORD := tmax=60e-6 dt=0.1e-6
NOISE  := noise=0.1 noise-band=2e4,1e5,1.5e6,2e6 seed=1
# Where an interpreter might draw each hole's mute: about half a millimetre from the truth.
DRAWN_1  := 0.0434,0,$(VELOCITY),0.0172
DRAWN_10 := 0.0311,0,$(VELOCITY),0.0638
# Table 2's wrong partners for hole 1: three other holes.
WRONG  := 3 7 10
WIDTH  := 1.7e-6
VOID   := sources=-10 receivers=0:47:0.5 ricker=40 tmax=0.45

include $(HERE)../common.mk

RESULTS := $(addprefix $(OUT)/,records.png isolated.png times.png map.png void.png void-map.png)
RESULTS += $(addprefix $(OUT)/,hole1.csv hole10.csv pairs.csv scan.csv analytic.csv noise.csv void.csv)

all: $(OUT)/report.html

$(OUT)/report.html: $(HERE)report.toml $(RESULTS)
	sf-report $< folder=$(OUT) claims=$(OUT)/claims.csv out=$@
	@echo "The report is $@"

# The records. Lines 1 and 3 run along y, at x = 0 and 90 mm; 4 and 2 along x, at y = 0 and 90 mm.
$(OUT)/receivers.csv: $(HERE)Makefile | $(OUT)/.settings/SOURCE
	sf-synth receivers=1:356:1 tmax=0.01 | sf-gethdr tracl | sf-table - 'line=(tracl-1)//89+1' 'along=((tracl-1)%89+1)/1000' \
	'tracf=100*line+round(1000*along)' 'x=where(line%2,0.09*(line==3),along)' 'y=where(line%2,along,0.09*(line==2))' keep=tracf,x,y > $@

$(OUT)/source.csv: $(call uses,SOURCE)
	echo 1,$(SOURCE) > $@

GEOMETRY := sources=$(OUT)/source.csv receivers=$(OUT)/receivers.csv
by_line   = sf-record $(NOISE) | sf-sethdr fldr=tracf//100

$(OUT)/record.sgy: $(OUT)/source.csv $(OUT)/receivers.csv $(call uses,BLOCK WAVELET RECORD NOISE)
	sf-fdmod $(BLOCK) plan=1 top=absorbing $(GEOMETRY) $(WAVELET) $(RECORD) | $(by_line) > $@

# The same holes as points that scatter once, and the source with no holes at all.
hole_at = $$(sf-table $(HOLES) '$1' 'z=0*x' 'v=$(VELOCITY)' $2 | sed '1d; s/^/$3/')

$(OUT)/analytic.sgy: $(OUT)/source.csv $(OUT)/receivers.csv $(call uses,HOLES VELOCITY WAVELET RECORD NOISE)
	sf-synth $(GEOMETRY) $(WAVELET) $(RECORD) direct=$(VELOCITY) \
	$(call hole_at,where=hole>0,size=0.1 'keep=x$(comma)z$(comma)v$(comma)size$(comma)y',diffraction=) | $(by_line) > $@

$(OUT)/noise.sgy: $(OUT)/source.csv $(OUT)/receivers.csv $(call uses,VELOCITY WAVELET RECORD NOISE)
	sf-synth $(GEOMETRY) $(WAVELET) $(RECORD) direct=$(VELOCITY) | $(by_line) > $@

comma := ,

# Table 1: one arrival muted out on two lines, and inverted from each couple of virtual sources.
# Behind a hole its arrival runs into the direct wave, so that is modelled alone and subtracted.
$(OUT)/scattered.sgy: $(OUT)/record.sgy
	sf-model $(BLOCK) 'set=body=[]' | sf-fdmod plan=1 top=absorbing $(GEOMETRY) $(WAVELET) $(RECORD) | sf-diff $< /dev/stdin > $@

isolate = sf-window key=fldr accept=$1 | sf-mute keep=diffraction:$2 width=$(WIDTH) taper=0.6e-6
locate  = sf-locate velocity=$(VELOCITY) truth=$(HOLES)

$(OUT)/hole1.sgy: $(OUT)/scattered.sgy $(call uses,DRAWN_1 WIDTH)
	< $< $(call isolate,2$(comma)4,$(DRAWN_1)) > $@

$(OUT)/hole10.sgy: $(OUT)/scattered.sgy $(call uses,DRAWN_10 WIDTH)
	< $< $(call isolate,2$(comma)3,$(DRAWN_10)) > $@

$(OUT)/hole%.csv $(OUT)/hole%.times.csv: $(OUT)/hole%.sgy $(call uses,COUPLES_1 COUPLES_10)
	sf-table $(foreach couple,$(COUPLES_$*),<($(locate) virtual-sources=$(couple) < $<)) \
	<($(locate) times=$(OUT)/hole$*.times.csv < $<) > $(OUT)/hole$*.csv

# Table 2: hole 1's arrival on line 4, against its own and three others on line 2.
$(OUT)/pairs.sgy: $(OUT)/scattered.sgy $(call uses,HOLES WRONG DRAWN_1 WIDTH)
	sf-cat <(< $< $(call isolate,2$(comma)4,$(DRAWN_1)) | sf-sethdr ep=1) \
	$(foreach n,$(WRONG),<(< $< $(call isolate,2,$(call hole_at,where=hole==$n,'keep=x$(comma)z$(comma)v$(comma)y')) | sf-sethdr ep=$n)) > $@

$(OUT)/pairs.csv: $(OUT)/pairs.sgy
	sf-locate velocity=$(VELOCITY) pair=ep all-pairs=1 truth=<(sf-table $(HOLES) where=hole==1 keep=x,y) < $< > $@

# No muting at all: the velocity comes from the direct wave.
$(OUT)/scan.csv: $(OUT)/record.sgy
	sf-locate scan=15 truth=$(HOLES) < $< > $@

$(OUT)/analytic.csv: $(OUT)/analytic.sgy
	sf-locate scan=20 truth=$(HOLES) < $< > $@

$(OUT)/noise.csv: $(OUT)/noise.sgy
	sf-locate scan=15 < $< > $@

# A void under the line. The f-k filter takes out all that travels away from the source.
$(OUT)/void.model.sgy $(OUT)/void.true.csv &: $(HERE)void.toml
	sf-model $< bodies=$(OUT)/void.bodies.csv > $(OUT)/void.model.sgy
	sf-table $(OUT)/void.bodies.csv z=depth keep=x,z > $(OUT)/void.true.csv

$(OUT)/void.sgy: $(OUT)/void.model.sgy $(call uses,VOID)
	sf-fdmod $(VOID) < $< | sf-record noise=0.02 noise-band=2,8,100,140 > $@

$(OUT)/void.isolated.sgy: $(OUT)/void.sgy
	sf-mute top=line:0.025,200 taper=0.005 < $< | sf-fk velocity=400,800 side=outgoing | sf-window key=receiver_x max=24 > $@

$(OUT)/void.csv: $(OUT)/void.isolated.sgy $(OUT)/void.true.csv
	sf-locate buried=1 direct=$(OUT)/void.sgy truth=$(word 2,$^) < $< > $@

# Figures.
$(OUT)/records.png: $(OUT)/record.sgy
	sf-plot $(foreach n,1 2 3 4,<(sf-window key=fldr accept=$n < $<) 'label=Line $n') out=$@ key=tracf clip=93

$(OUT)/isolated.png: $(OUT)/hole1.sgy
	sf-plot $(foreach n,2 4,<(sf-window key=fldr accept=$n < $<) 'label=Line $n') out=$@ key=tracf scale=panel

$(OUT)/times.png: $(OUT)/hole1.times.csv
	sf-table $< observed=1e6*observed calculated=1e6*calculated \
	| sf-plot out=$@ kind=fit x=receiver y=observed,calculated by=line 'ylabel=Lag (microseconds)'

$(OUT)/map.png: $(OUT)/scan.csv $(OUT)/receivers.csv
	sf-plot $< out=$@ kind=map overlay=$(HOLES) overlay=$(word 2,$^)

$(OUT)/void.png: $(OUT)/void.sgy $(OUT)/void.isolated.sgy
	sf-plot $^ out=$@ key=receiver_x label=Recorded label=Isolated

$(OUT)/void-map.png: $(OUT)/void.csv
	sf-plot $< out=$@ kind=map y=z overlay=$(OUT)/void.true.csv size=6,4
