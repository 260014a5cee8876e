import { clamp } from '../core/statistics.js';
import { PERIODS_PER_DAY, PERIODS_PER_HOUR } from '../core/time.js';
import { FEATURES, type Features } from './features.js';
import { BLEND_SLOTS, blend, NaiveBlend } from './naive.js';
import { Recent } from './recent.js';
import { applyWeights, LEVELS, P10, P50, P90, P98, QuantileRegression } from './regression.js';

const WEIGHTS = FEATURES * LEVELS.length;
/** Freezing more often would only cost time. */
const MIN_FROZEN_PERIODS = 4;
/** Half-widths that a quantile moves for each reading that it misses. That is halved at the horizon below. */
const CALIBRATION_RATE = 0.007;
const HALF_RATE_PERIODS = 32;
/** What the prior weights are worth. Errors of neighbouring periods are alike far ahead, so a sample says less there. */
const PRIOR_SAMPLES = { base: 100, perPeriodAhead: 1 };
/** A day ahead the band is this much wider, in half-widths, for the shifts of level that history has not shown yet. */
const UNSEEN_SHIFTS = 0.12;

function putInOrder(quantiles: Float64Array): void {
  for (let i = 1; i < quantiles.length; i++) {
    const value = quantiles[i] ?? 0;
    let slot = i;
    for (; slot > 0 && (quantiles[slot - 1] ?? 0) > value; slot--) quantiles[slot] = quantiles[slot - 1] ?? 0;
    quantiles[slot] = value;
  }
}

/** All that turns features into quantiles. */
interface Parameters {
  readonly weights: Float32Array;
  readonly blending: Float32Array;
  /** Shifts of each quantile, in half-widths of the band, that bring its hit rate to its level. */
  readonly corrections: Float32Array;
}

/** Parameters as they stood at some time. */
class Frozen implements Parameters {
  readonly state = new Float32Array(WEIGHTS + BLEND_SLOTS + LEVELS.length);
  readonly weights = this.state.subarray(0, WEIGHTS);
  readonly blending = this.state.subarray(WEIGHTS, WEIGHTS + BLEND_SLOTS);
  readonly corrections = this.state.subarray(WEIGHTS + BLEND_SLOTS);
}

/** The model of the load some periods ahead. */
export class Horizon {
  /** Runs `periods` behind, so that each new reading can be paired with what was known at its origin. */
  readonly delayed = new Recent();
  readonly regression: QuantileRegression;
  readonly naive = new NaiveBlend();
  readonly corrections = new Float32Array(LEVELS.length);
  /** The model as it stood at two earlier times. The older one predates the origin, so it is scored honestly. */
  readonly older = new Frozen();
  readonly newer = new Frozen();
  private readonly present: Parameters;
  readonly frozenAt = new Int32Array(1);
  /** The older model's quantiles for the reading last learned, in roots of load. */
  readonly scored = new Float64Array(LEVELS.length);

  /** It learns, and serves, the horizons from `nearest` to `periods`. */
  constructor(
    readonly nearest: number,
    readonly periods: number,
  ) {
    this.regression = new QuantileRegression(periods, PRIOR_SAMPLES.base + PRIOR_SAMPLES.perPeriodAhead * periods);
    this.present = { weights: this.regression.weights, blending: this.naive.state, corrections: this.corrections };
    this.freeze();
    this.freeze();
  }

  /** Writes the quantiles, in roots of load, for features that were described for this horizon. */
  predict(features: Features, quantiles: Float64Array): void {
    this.apply(this.present, features, quantiles);
    const widening =
      (UNSEEN_SHIFTS * this.periods * ((quantiles[P90] ?? 0) - (quantiles[P10] ?? 0))) / (2 * PERIODS_PER_DAY);
    quantiles[P10] = Math.max(0, (quantiles[P10] ?? 0) - widening);
    quantiles[P90] = (quantiles[P90] ?? 0) + widening;
    quantiles[P98] = (quantiles[P98] ?? 0) + widening;
  }

  learn(features: Features, origin: number, root: number): void {
    if (origin - (this.frozenAt[0] ?? 0) >= Math.max(this.periods, MIN_FROZEN_PERIODS)) {
      this.freeze();
      this.frozenAt[0] = origin;
    }
    this.apply(this.older, features, this.scored);
    this.naive.learn(features, root);
    const rate = CALIBRATION_RATE / (1 + this.periods / HALF_RATE_PERIODS);
    for (let level = 0; level < LEVELS.length; level++) {
      if (level === P50) continue;
      const quantile = this.scored[level] ?? 0;
      // A reading on the edge of the band is inside it.
      const below = level === P10 ? root < quantile : root <= quantile;
      const moved = (this.corrections[level] ?? 0) + rate * ((LEVELS[level] ?? 0) - Number(below));
      this.corrections[level] = clamp(moved, -1, 1);
    }
    this.regression.learn(features.values, (root - features.level) / features.noise);
  }

  private freeze(): void {
    const { older, newer, present } = this;
    older.state.set(newer.state);
    newer.weights.set(present.weights);
    newer.blending.set(present.blending);
    newer.corrections.set(present.corrections);
  }

  private apply({ weights, blending, corrections }: Parameters, features: Features, quantiles: Float64Array): void {
    const { level, noise } = features;
    applyWeights(weights, features.values, quantiles);
    putInOrder(quantiles);
    for (let i = 0; i < LEVELS.length; i++) quantiles[i] = Math.max(0, level + noise * (quantiles[i] ?? 0));
    blend(blending, features, quantiles);
    // Lets a band that is far too narrow be corrected. Hours ahead, the error is often left from another level of load.
    const least = this.periods > PERIODS_PER_HOUR ? 0 : noise * this.regression.typicalError;
    const halfWidth = ((quantiles[P90] ?? 0) - (quantiles[P10] ?? 0)) / 2 + least;
    for (let i = 0; i < LEVELS.length; i++) {
      quantiles[i] = Math.max(0, (quantiles[i] ?? 0) + (corrections[i] ?? 0) * halfWidth);
    }
    putInOrder(quantiles);
  }
}
