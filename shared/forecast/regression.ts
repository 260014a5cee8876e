import { clamp } from '../core/statistics.js';
import { FEATURES, priorWeights } from './features.js';
import { multiply, subtractOuter } from './symmetric.js';

/** The quantiles that are learned. The last one serves only the floor. */
export const LEVELS = [0.1, 0.5, 0.9, 0.98] as const;
export const P10 = 0;
export const P50 = 1;
export const P90 = 2;
export const P98 = 3;
const NORMAL_DEVIATIONS = [-1.28, 0, 1.28, 2.4];
/** Newton's step is the gradient over the density of the errors at the quantile. These suit errors near normal. */
const INVERSE_DENSITIES = [8, 3.2, 8, 36];

const MEMORY_SAMPLES = 2500;
const FORGET_EVERY_SAMPLES = 8;
/** A sample whose features are larger than this many typical errors counts for less. */
const MAX_FEATURE_SIZE = 4;
/** One step removes at most this share of its own error. */
const MAX_CORRECTION = 0.5;
/** Its least value, in noises; its rate per sample; the samples that its start is worth; an outlier, in typical errors. */
const TYPICAL_ERROR = { least: 0.05, rate: 0.005, priorSamples: 3, outlier: 5 };

const fitted = new Float64Array(LEVELS.length);
const direction = new Float64Array(FEATURES);
const lengths = new Float64Array(LEVELS.length);

function dot(a: Float64Array, b: Float64Array): number {
  let total = 0;
  for (let i = 0; i < a.length; i++) total += (a[i] ?? 0) * (b[i] ?? 0);
  return total;
}

/** Writes `weights · features` for each quantile. Weights are stored feature by feature. */
export function applyWeights(weights: Float32Array, features: Float64Array, quantiles: Float64Array): void {
  let p10 = 0;
  let p50 = 0;
  let p90 = 0;
  let p98 = 0;
  for (let i = 0, at = 0; i < features.length; i++, at += 4) {
    const value = features[i] ?? 0;
    p10 += value * (weights[at] ?? 0);
    p50 += value * (weights[at + 1] ?? 0);
    p90 += value * (weights[at + 2] ?? 0);
    p98 += value * (weights[at + 3] ?? 0);
  }
  quantiles[0] = p10;
  quantiles[1] = p50;
  quantiles[2] = p90;
  quantiles[3] = p98;
}

/** Online linear quantile regression, by Newton steps on the pinball loss. The quantiles share one curvature. */
export class QuantileRegression {
  readonly weights = new Float32Array(FEATURES * LEVELS.length);
  /** The lower triangle, row by row, of the inverse of the features' fading Gram matrix. */
  readonly inverse = new Float32Array((FEATURES * (FEATURES + 1)) / 2);
  /** The median's typical error, and the samples so far. */
  readonly progress = Float64Array.of(1, 0);

  /** `ridge` is the number of samples that the prior weights are worth. */
  constructor(
    horizon: number,
    private readonly ridge: number,
  ) {
    NORMAL_DEVIATIONS.forEach((deviations, level) => {
      priorWeights(horizon, deviations).forEach((weight, i) => {
        this.weights[i * LEVELS.length + level] = weight;
      });
    });
    for (let i = 0; i < FEATURES; i++) this.inverse[(i * (i + 3)) / 2] = 1 / ridge;
  }

  get typicalError(): number {
    return this.progress[0] ?? 1;
  }

  learn(features: Float64Array, outcome: number): void {
    const typical = this.typicalError;
    const samples = (this.progress[1] ?? 0) + 1;
    applyWeights(this.weights, features, fitted);
    const error = Math.abs(outcome - (fitted[P50] ?? 0));

    const weight = 1 / Math.max(typical, Math.sqrt(dot(features, features) / FEATURES) / MAX_FEATURE_SIZE);
    multiply(this.inverse, features, direction);
    const leverage = weight * weight * Math.max(0, dot(features, direction));
    // A sample far from the median adds little curvature, so a new pattern is corrected in a few sightings.
    const curvature = error > typical ? (typical * typical) / (error * error) : 1;
    const damping = 1 / (1 + leverage * curvature);
    subtractOuter(this.inverse, direction, weight * weight * curvature * damping, 1);
    this.measureSteps(outcome, weight * damping, (MAX_CORRECTION * weight * weight) / (leverage + 1e-12));
    this.step();

    if (samples % FORGET_EVERY_SAMPLES === 0) this.forget((samples / FORGET_EVERY_SAMPLES) % FEATURES);
    const rate = Math.max(TYPICAL_ERROR.rate, 1 / (samples + TYPICAL_ERROR.priorSamples));
    const trimmed = Math.min(error, TYPICAL_ERROR.outlier * typical);
    this.progress[0] = Math.max(TYPICAL_ERROR.least, typical + rate * (trimmed - typical));
    this.progress[1] = samples;
  }

  private measureSteps(outcome: number, size: number, limitPerError: number): void {
    for (let level = 0; level < LEVELS.length; level++) {
      const error = outcome - (fitted[level] ?? 0);
      const gradient = (LEVELS[level] ?? 0) - (error > 0 ? 0 : 1);
      const limit = Math.abs(error) * limitPerError;
      lengths[level] = clamp(size * gradient * (INVERSE_DENSITIES[level] ?? 0), -limit, limit);
    }
  }

  private step(): void {
    const { weights } = this;
    const p10 = lengths[P10] ?? 0;
    const p50 = lengths[P50] ?? 0;
    const p90 = lengths[P90] ?? 0;
    const p98 = lengths[P98] ?? 0;
    for (let i = 0, at = 0; i < direction.length; i++, at += 4) {
      const along = direction[i] ?? 0;
      weights[at] = (weights[at] ?? 0) + p10 * along;
      weights[at + 1] = (weights[at + 1] ?? 0) + p50 * along;
      weights[at + 2] = (weights[at + 2] ?? 0) + p90 * along;
      weights[at + 3] = (weights[at + 3] ?? 0) + p98 * along;
    }
  }

  /** Fades the Gram matrix, and gives one feature in turn the ridge that it has lost, so the inverse stays bounded. */
  private forget(feature: number): void {
    const { inverse } = this;
    for (let i = 0; i < direction.length; i++) {
      const row = Math.max(i, feature);
      direction[i] = inverse[(row * (row + 1)) / 2 + Math.min(i, feature)] ?? 0;
    }
    const ridge = (this.ridge * FORGET_EVERY_SAMPLES * FEATURES) / MEMORY_SAMPLES;
    const growth = 1 / (1 - FORGET_EVERY_SAMPLES / MEMORY_SAMPLES);
    subtractOuter(inverse, direction, ridge / (1 + ridge * (direction[feature] ?? 0)), growth);
  }
}
