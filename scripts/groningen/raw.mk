# The realistic case: whole raw records under a free surface, with noise. The monitor survey is at the
# SMALLEST change, with another wavelet and the changed OVERBURDEN. The monitor workflow gets them
# and the rough RAW_LAYER, nothing else.

RAW_LAYER   := 3.95,4.17
RAW_SURVEY  := sources=-1600:1600:25 receivers=-500:500:25 physics=acoustic top=free tmax=4.8 dt=0.004
RAW_WAVELET := ricker=15
SEED        := 1

RESULTS += $(OUT)/raw.csv $(OUT)/raw.png

$(OUT)/earlier.sgy: $(addprefix $(SET)/,MODEL VELOCITIES BASELINE RAW_SURVEY)
	sf-model $(MODEL) set=layer.5.velocity=$(VELOCITIES):$(BASELINE) | sf-fdmod $(RAW_SURVEY) ricker=18 > $@

$(OUT)/later.sgy: $(addprefix $(SET)/,MODEL VELOCITIES SMALLEST OVERBURDEN RAW_SURVEY RAW_WAVELET)
	sf-model $(MODEL) set=layer.5.velocity=$(VELOCITIES):$(SMALLEST) $(OVERBURDEN) | sf-fdmod $(RAW_SURVEY) $(RAW_WAVELET) > $@

$(OUT)/raw-baseline.sgy: $(OUT)/earlier.sgy $(SET)/NOISE $(SET)/SEED
	sf-record $(NOISE) seed=$(SEED)0 < $< > $@

$(OUT)/raw-monitor.sgy: $(OUT)/later.sgy $(SET)/NOISE $(SET)/SEED
	sf-record $(NOISE) seed=$(SEED)1 < $< > $@

$(OUT)/raw/layer.html: $(OUT)/raw-baseline.sgy $(OUT)/raw-monitor.sgy $(SET)/RAW_LAYER
	$(UNLESS_DRY) $(MAKE) -f $(MONITORING) MAKEOVERRIDES= BASELINE=$< MONITOR=$(word 2,$^) LAYER=$(RAW_LAYER) OUT=$(@D) $@

$(OUT)/raw.png: $(OUT)/raw/layer.html
	cp $(OUT)/raw/layer.png $@

# In milliseconds.
$(OUT)/raw.csv: $(OUT)/raw/layer.html $(OUT)/p$(SMALLEST).true.csv
	sf-table use=found:$(OUT)/raw/shift.csv use=null:$(OUT)/raw/null.csv use=model:$(word 2,$^) 'shift=1000 * found.shift' \
	'bound=1960 * found.sigma' 'true=1000 * model.expected' 'error=abs(shift - true)' 'null=1000 * null.shift' 'allowed=0.05 * abs(true)' > $@
