/* A network's arithmetic, as in models/learned/layers.py. networks.py writes its tables. */

typedef struct {
    float outputs[3]; /* the logit of H/H0, and the interval's two reaches */
    float shift;      /* of the logit, by the site's adaptation */
    int is_unfamiliar;
} network_run;

static float next_float(const float **table) {
    return FLASH_FLOAT((*table)++);
}

static float next_level(const int8_t **levels) {
    return (float)(int8_t)FLASH_BYTE((*levels)++);
}

/* Takes a unit's sum to its value, by its step and its bias. */
static float unit_value(const float **scales, float sum) {
    const float step = next_float(scales);
    return sum * step + next_float(scales);
}

/* Features that are NAN are absent. Each unit of the first layer is passed on at once, so that none has to be kept.
 * `shifts` has a weight for each site term, input and hidden unit, or is 0 where the network is not adapted. */
static APART void forward(const day_view *view, const float *scales, const int8_t *levels, const float *shifts,
                          int inputs, int first, int second, float *features, network_run *run) {
    const float *own_shifts = shifts ? shifts + SITE_TERMS : 0;
    float sums[WIDEST_SECOND_LAYER];
    run->shift = 0.0f;
    run->is_unfamiliar = 0;
    for (int i = 0; i < inputs; i++) {
        const float centre = next_float(&scales), gain = next_float(&scales);
        const float scaled = isnan(features[i]) ? 0.0f : (features[i] - centre) * gain;
        run->is_unfamiliar |= fabsf(scaled) > 1.00001f;
        features[i] = fmaxf(-1.0f, fminf(1.0f, scaled));
        if (shifts) run->shift += next_float(&own_shifts) * features[i];
    }
    for (int i = 0; i < second; i++) sums[i] = 0.0f;
    for (int unit = 0; unit < first; unit++) {
        float sum = 0.0f;
        for (int i = 0; i < inputs; i++) sum += next_level(&levels) * features[i];
        const float value = fmaxf(unit_value(&scales, sum), 0.0f);
        for (int i = 0; i < second; i++) sums[i] += next_level(&levels) * value;
        if (shifts) run->shift += next_float(&own_shifts) * value;
    }
    for (int unit = 0; unit < second; unit++) {
        sums[unit] = fmaxf(unit_value(&scales, sums[unit]), 0.0f);
        if (shifts) run->shift += next_float(&own_shifts) * sums[unit];
    }
    for (int unit = 0; unit < 3; unit++) {
        float sum = 0.0f;
        for (int i = 0; i < second; i++) sum += next_level(&levels) * sums[i];
        run->outputs[unit] = unit_value(&scales, sum);
    }
    if (shifts) {
        site_terms(view, run->outputs[0], sums);
        for (int i = 0; i < SITE_TERMS; i++) run->shift += next_float(&shifts) * sums[i];
    }
}
