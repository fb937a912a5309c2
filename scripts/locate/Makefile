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
RESULTS += $(addprefix $(OUT)/,hole1.worst.csv hole10.worst.csv table1.csv table2.csv pairing.csv)
RESULTS += $(addprefix $(OUT)/,scan.found.csv analytic.found.csv noise.found.csv void.csv)

all: $(OUT)/report.html

$(OUT)/report.html: $(HERE)report.toml $(RESULTS)
	sf-report $< folder=$(OUT) claims=$(OUT)/claims.csv out=$@
	@echo "The report is $@"

# The records. Lines 1 and 3 run along y, at x = 0 and 90 mm; 4 and 2 along x, at y = 0 and 90 mm.
$(OUT)/receivers.csv: $(HERE)Makefile
	sf-synth receivers=1:356:1 tmax=0.01 | sf-gethdr tracl | sf-table - 'line=(tracl-1)//89+1' 'along=((tracl-1)%89+1)/1000' \
	'tracf=100*line+round(1000*along)' 'x=where(line%2,0.09*(line==3),along)' 'y=where(line%2,along,0.09*(line==2))' keep=tracf,x,y > $@

$(OUT)/source.csv: $(SET)/SOURCE
	echo 1,$(SOURCE) > $@

GEOMETRY := sources=$(OUT)/source.csv receivers=$(OUT)/receivers.csv
SHOT     := $(OUT)/source.csv $(OUT)/receivers.csv $(SET)/WAVELET $(SET)/RECORD

$(OUT)/record.sgy: $(SHOT) $(SET)/BLOCK $(SET)/NOISE
	sf-fdmod $(BLOCK) plan=1 top=absorbing $(GEOMETRY) $(WAVELET) $(RECORD) | sf-record $(NOISE) | sf-sethdr fldr=tracf//100 > $@

# The same holes as points that scatter once, and the source with no holes at all.
$(OUT)/holes.par: $(SET)/HOLES $(SET)/VELOCITY
	sf-table $(HOLES) z=0 v=$(VELOCITY) size=0.1 keep=x,z,v,size,y | sed '1d; s/^/diffraction=/' > $@

$(OUT)/analytic.sgy: $(OUT)/holes.par $(SHOT) $(SET)/NOISE
	sf-synth $(GEOMETRY) $(WAVELET) $(RECORD) direct=$(VELOCITY) par=$< | sf-record $(NOISE) | sf-sethdr fldr=tracf//100 > $@

$(OUT)/noise.sgy: $(SHOT) $(SET)/VELOCITY $(SET)/NOISE
	sf-synth $(GEOMETRY) $(WAVELET) $(RECORD) direct=$(VELOCITY) | sf-record $(NOISE) | sf-sethdr fldr=tracf//100 > $@

# Table 1: one arrival muted out on two lines, and inverted from each couple of virtual sources.
# Behind a hole its arrival runs into the direct wave, which the scan has estimated and removed.
$(OUT)/hole1.sgy: $(OUT)/scattered.sgy $(SET)/DRAWN_1 $(SET)/WIDTH
	sf-window key=fldr accept=2,4 < $< | sf-mute keep=diffraction:$(DRAWN_1) width=$(WIDTH) taper=0.6e-6 > $@

$(OUT)/hole10.sgy: $(OUT)/scattered.sgy $(SET)/DRAWN_10 $(SET)/WIDTH
	sf-window key=fldr accept=2,3 < $< | sf-mute keep=diffraction:$(DRAWN_10) width=$(WIDTH) taper=0.6e-6 > $@

$(OUT)/hole1.from-%.csv: $(OUT)/hole1.sgy $(SET)/VELOCITY $(SET)/HOLES
	sf-locate velocity=$(VELOCITY) virtual-sources=$* truth=$(HOLES) < $< > $@

$(OUT)/hole10.from-%.csv: $(OUT)/hole10.sgy $(SET)/VELOCITY $(SET)/HOLES
	sf-locate velocity=$(VELOCITY) virtual-sources=$* truth=$(HOLES) < $< > $@

$(OUT)/%.averaged.csv $(OUT)/%.times.csv: $(OUT)/%.sgy $(SET)/VELOCITY $(SET)/HOLES
	sf-locate velocity=$(VELOCITY) truth=$(HOLES) times=$(OUT)/$*.times.csv < $< > $(OUT)/$*.averaged.csv

$(OUT)/hole1.csv: $(COUPLES_1:%=$(OUT)/hole1.from-%.csv) $(OUT)/hole1.averaged.csv $(SET)/COUPLES_1
	sf-table $(filter %.csv,$^) > $@

$(OUT)/hole10.csv: $(COUPLES_10:%=$(OUT)/hole10.from-%.csv) $(OUT)/hole10.averaged.csv $(SET)/COUPLES_10
	sf-table $(filter %.csv,$^) > $@

# Table 2: hole 1's arrival on line 4, against its own and three others on line 2.
$(OUT)/right.sgy: $(OUT)/hole1.sgy
	sf-sethdr ep=1 < $< > $@

$(OUT)/wrong%.par: $(SET)/HOLES $(SET)/VELOCITY
	sf-table $(HOLES) where=hole==$* z=0 v=$(VELOCITY) keep=x,z,v,y | sed '1d; s/^/keep=diffraction:/' > $@

$(OUT)/wrong%.sgy: $(OUT)/scattered.sgy $(OUT)/wrong%.par $(SET)/WIDTH
	sf-window key=fldr accept=2 < $< | sf-mute par=$(OUT)/wrong$*.par width=$(WIDTH) taper=0.6e-6 | sf-sethdr ep=$* > $@

$(OUT)/pairs.sgy: $(OUT)/right.sgy $(WRONG:%=$(OUT)/wrong%.sgy) $(SET)/WRONG
	sf-cat $(filter %.sgy,$^) > $@

$(OUT)/hole1.true.csv: $(SET)/HOLES
	sf-table $(HOLES) where=hole==1 keep=x,y > $@

$(OUT)/pairs.csv: $(OUT)/pairs.sgy $(OUT)/hole1.true.csv
	sf-locate velocity=$(VELOCITY) pair=ep all-pairs=1 truth=$(OUT)/hole1.true.csv < $< > $@

# No muting at all: the velocity comes from the direct wave.
$(OUT)/scan.csv $(OUT)/scattered.sgy &: $(OUT)/record.sgy $(SET)/HOLES
	sf-locate scan=40 truth=$(HOLES) scattered=$(OUT)/scattered.sgy < $< > $(OUT)/scan.csv

$(OUT)/analytic.csv: $(OUT)/analytic.sgy
	sf-locate scan=20 truth=$(HOLES) < $< > $@

$(OUT)/noise.csv: $(OUT)/noise.sgy
	sf-locate scan=15 < $< > $@

# A void under the line. The f-k filter takes out all that travels away from the source.
$(OUT)/void.model.sgy $(OUT)/void.bodies.csv &: $(HERE)void.toml
	sf-model $< bodies=$(OUT)/void.bodies.csv > $(OUT)/void.model.sgy

$(OUT)/void.true.csv: $(OUT)/void.bodies.csv
	sf-table $< z=depth keep=x,z > $@

$(OUT)/void.sgy: $(OUT)/void.model.sgy $(SET)/VOID
	sf-fdmod $(VOID) < $< | sf-record noise=0.02 noise-band=2,8,100,140 > $@

$(OUT)/void.isolated.sgy: $(OUT)/void.sgy
	sf-mute top=line:0.025,200 taper=0.005 < $< | sf-fk velocity=400,800 side=outgoing | sf-window key=receiver_x max=24 > $@

$(OUT)/void.csv: $(OUT)/void.isolated.sgy $(OUT)/void.true.csv
	sf-locate buried=1 direct=$(OUT)/void.sgy truth=$(OUT)/void.true.csv < $< > $@

# The numbers that report.toml quotes. Lengths are in millimetres.
MILLIMETRES := 'x=1000*x' 'y=1000*y' 'x_95=1000*x_95' 'y_95=1000*y_95' keep=x,x_95,y,y_95,misfit,x_error,y_error
COVERAGE    := 'covered=50 * (mean(abs(x - true_x) <= x_95) + mean(abs(y - true_y) <= y_95))' 'widest=1000 * highest(max(x_95, y_95))'

$(OUT)/table1.csv: $(OUT)/hole1.csv $(OUT)/hole10.csv
	sf-table $^ $(MILLIMETRES) > $@

$(OUT)/table2.csv: $(OUT)/pairs.csv
	sf-table $< $(MILLIMETRES) > $@

$(OUT)/%.worst.csv: $(OUT)/%.csv
	sf-table $< summary=1 'miss=1000 * highest(miss)' 'misfit=highest(misfit)' 'error=highest(max(x_error, y_error))' $(COVERAGE) > $@

$(OUT)/pairing.csv: $(OUT)/pairs.csv
	sf-table $< summary=1 'right=mean(misfit[first == 1])' 'wrong=lowest(misfit[first != 1])' 'chosen=mean(first[chosen])' > $@

$(OUT)/%.found.csv: $(OUT)/%.csv
	sf-table $< summary=1 'reported=count(x)' 'close=sum(miss < 0.001)' 'worst=1000 * highest(miss)' 'miss=1000 * median(miss)' 'velocity=mean(velocity)' $(COVERAGE) > $@

$(OUT)/noise.found.csv: $(OUT)/noise.csv
	sf-table use=found:$< 'reported=count(found.x)' > $@

# Figures.
$(OUT)/line%.sgy: $(OUT)/record.sgy
	sf-window key=fldr accept=$* < $< > $@

$(OUT)/hole1.line%.sgy: $(OUT)/hole1.sgy
	sf-window key=fldr accept=$* < $< > $@

$(OUT)/records.png: $(OUT)/line1.sgy $(OUT)/line2.sgy $(OUT)/line3.sgy $(OUT)/line4.sgy
	sf-plot $^ out=$@ key=tracf clip=93 'label=Line 1' 'label=Line 2' 'label=Line 3' 'label=Line 4'

$(OUT)/isolated.png: $(OUT)/hole1.line2.sgy $(OUT)/hole1.line4.sgy
	sf-plot $^ out=$@ key=tracf scale=panel 'label=Line 2' 'label=Line 4'

$(OUT)/times.png: $(OUT)/hole1.times.csv
	sf-table $< observed=1e6*observed calculated=1e6*calculated \
	| sf-plot out=$@ kind=fit x=receiver y=observed,calculated by=line 'ylabel=Lag (microseconds)'

$(OUT)/map.png: $(OUT)/scan.csv $(OUT)/receivers.csv
	sf-plot $< out=$@ kind=map overlay=$(HOLES) overlay=$(OUT)/receivers.csv

$(OUT)/void.png: $(OUT)/void.sgy $(OUT)/void.isolated.sgy
	sf-plot $^ out=$@ key=receiver_x label=Recorded label=Isolated

$(OUT)/void-map.png: $(OUT)/void.csv
	sf-plot $< out=$@ kind=map y=z overlay=$(OUT)/void.true.csv size=6,4

include $(HERE)layouts.mk
