import { type Features, NAIVE } from './features.js';
import { LEVELS, P50, P98 } from './regression.js';

const QUANTILES = LEVELS.length;
// Slots of `NaiveBlend.state`. Each naive forecast has the offsets of its quantiles, in typical errors, and its typical
// error, in spreads. Then come the candidates' shares, the regression's last.
const ERRORS = NAIVE * QUANTILES;
const SHARES = ERRORS + NAIVE;
export const BLEND_SLOTS = SHARES + NAIVE + 1;
const SAMPLES = NAIVE + 1;

const PRIOR_OFFSETS = [-1.5, 0, 1.5, 3];
/** Typical errors that an offset moves for each reading that it misses. */
const OFFSET_RATE = { median: 0.003, band: 0.01 };
/** Its least value, in spreads; its rate per sample; the samples that its start is worth; an outlier, in typical errors. */
const TYPICAL_ERROR = { least: 0.01, rate: 0.005, priorSamples: 3, outlier: 5 };
/** Losses fade over about five days. Any sooner, and last week's forecast has lost its share by the next weekly peak. */
const MEMORY_SAMPLES = 1500;
const SHARE_EVERY_SAMPLES = 4;
/** A share is the least loss over the candidate's, to this power. The regression's counts `FAVOUR` times. */
const SHARPNESS = 20;
const FAVOUR = 2;
const NO_LOSS = 1e-30;

/** The quantiles of each candidate in the forecast last blended. */
const candidates = new Float64Array((NAIVE + 1) * QUANTILES);

/** Replaces the regression's quantiles with the blend of all candidates, by a `NaiveBlend`'s state or a copy of it. */
export function blend(state: Float32Array, { naive, spread }: Features, quantiles: Float64Array): void {
  for (let level = 0; level < QUANTILES; level++) {
    candidates[NAIVE * QUANTILES + level] = quantiles[level] ?? 0;
    quantiles[level] = (quantiles[level] ?? 0) * (state[SHARES + NAIVE] ?? 0);
  }
  for (let candidate = 0, at = 0; candidate < NAIVE; candidate++) {
    const typical = spread * (state[ERRORS + candidate] ?? 0);
    const share = state[SHARES + candidate] ?? 0;
    for (let level = 0; level < QUANTILES; level++, at++) {
      const root = Math.max(0, (naive[candidate] ?? 0) + typical * (state[at] ?? 0));
      candidates[at] = root;
      quantiles[level] = (quantiles[level] ?? 0) + share * root;
    }
  }
}

/** Keeps the naive forecasts in the running beside the regression, so that the model cannot lose to one for long. */
export class NaiveBlend {
  readonly state = new Float32Array(BLEND_SLOTS);
  /** Each candidate's fading quantile loss, in units of load, and the samples so far. */
  readonly losses = new Float64Array(SAMPLES + 1);

  constructor() {
    for (let candidate = 0; candidate < NAIVE; candidate++) this.state.set(PRIOR_OFFSETS, candidate * QUANTILES);
    this.state.fill(1, ERRORS, SHARES).fill(1, SHARES + NAIVE);
  }

  /** `root` is what came of the forecast last blended, which was made from `features`. */
  learn(features: Features, root: number): void {
    const samples = (this.losses[SAMPLES] ?? 0) + 1;
    this.losses[SAMPLES] = samples;
    this.score(root * root, 1 / Math.min(samples, MEMORY_SAMPLES));
    this.fitBands(features, root, Math.max(TYPICAL_ERROR.rate, 1 / (samples + TYPICAL_ERROR.priorSamples)));
    if (samples % SHARE_EVERY_SAMPLES === 0) this.shareOut();
  }

  private score(load: number, rate: number): void {
    const { losses } = this;
    for (let candidate = 0; candidate <= NAIVE; candidate++) {
      let loss = 0;
      for (let level = 0; level < P98; level++) {
        const root = candidates[candidate * QUANTILES + level] ?? 0;
        const error = load - root * root;
        loss += error * ((LEVELS[level] ?? 0) - (error < 0 ? 1 : 0));
      }
      losses[candidate] = (losses[candidate] ?? 0) + rate * (loss - (losses[candidate] ?? 0));
    }
  }

  private fitBands({ naive, spread }: Features, root: number, rate: number): void {
    const { state } = this;
    for (let candidate = 0, at = 0; candidate < NAIVE; candidate++) {
      const error = (root - (naive[candidate] ?? 0)) / spread;
      const typical = state[ERRORS + candidate] ?? 0;
      for (let level = 0; level < QUANTILES; level++, at++) {
        const offset = state[at] ?? 0;
        const step = level === P50 ? OFFSET_RATE.median : OFFSET_RATE.band;
        state[at] = offset + step * ((LEVELS[level] ?? 0) - (error < typical * offset ? 1 : 0));
      }
      const trimmed = Math.min(Math.abs(error), TYPICAL_ERROR.outlier * typical);
      state[ERRORS + candidate] = Math.max(TYPICAL_ERROR.least, typical + rate * (trimmed - typical));
    }
  }

  private shareOut(): void {
    const { state, losses } = this;
    let least = Number.POSITIVE_INFINITY;
    for (let candidate = 0; candidate <= NAIVE; candidate++) least = Math.min(least, losses[candidate] ?? 0);
    let total = 0;
    for (let candidate = 0; candidate <= NAIVE; candidate++) {
      const merit = ((least + NO_LOSS) / ((losses[candidate] ?? 0) + NO_LOSS)) ** SHARPNESS;
      state[SHARES + candidate] = candidate === NAIVE ? FAVOUR * merit : merit;
      total += state[SHARES + candidate] ?? 0;
    }
    for (let at = SHARES; at < BLEND_SLOTS; at++) state[at] = (state[at] ?? 0) / total;
  }
}
