import { PERIODS_PER_DAY, PERIODS_PER_HOUR } from '../core/time.js';
import { followClocks } from './clock-change.js';
import { Cycle } from './cycle.js';
import { limitOf, usualSwing } from './daily-range.js';
import { Features } from './features.js';
import type { History } from './history.js';
import { Horizon } from './horizon.js';
import { LevelShift } from './level-shift.js';
import { QualityTracker } from './quality.js';
import { Recent } from './recent.js';
import { LEVELS, P50 } from './regression.js';
import { SeasonalLookup } from './seasonal.js';

/** The averages mean little before this many readings. */
export const MIN_READINGS = PERIODS_PER_HOUR;
/** After this many unknown periods, even the slowest horizon has nothing left to catch up on. */
const MAX_DELAY_PERIODS = PERIODS_PER_DAY + 1;
/** Its multiples spread evenly over any range, in step with no season. */
const GOLDEN_RATIO = 0.6180339887;
// Slots of `LoadModel.daily`.
const REFRESHED_ON = 0;
const SWING = 1;
const LIMIT = 2;

const features = new Features();
const farther = new Float64Array(LEVELS.length);

/** Forecasts quantiles of load. Periods are numbered time / PERIOD. */
export class LoadModel {
  readonly recent = new Recent();
  readonly cycle = new Cycle();
  readonly daily = Float32Array.of(0, 0, Number.POSITIVE_INFINITY);
  readonly tracker = new QualityTracker();
  /** A period between two of them is interpolated, and one beyond the last uses the last. */
  readonly horizons = [
    new Horizon(1, 1),
    new Horizon(3, 3),
    new Horizon(PERIODS_PER_HOUR, PERIODS_PER_HOUR),
    // Taught at exactly a day, it would never learn how the time of day differs between origin and target.
    new Horizon(PERIODS_PER_DAY / 4, PERIODS_PER_DAY),
  ] as const;
  readonly seasonal: SeasonalLookup;
  readonly levelShift: LevelShift;
  /** Changes whenever a forecast could. */
  version = 0;

  constructor(readonly history: History) {
    this.seasonal = new SeasonalLookup(history);
    this.levelShift = new LevelShift(history, this.seasonal);
  }

  /** A root that the load is not expected to pass. Endless until it is known, and for the rest of a day that passes it. */
  get limit(): number {
    return (this.daily[LIMIT] ?? 0) / Math.min(1, this.levelShift.factorOnTrial);
  }

  /** The next period; NaN if it is unknown. */
  append(load: number): void {
    const period = this.history.until;
    this.history.append(load);
    const known = !Number.isNaN(this.history.rootAt(period));
    for (const horizon of this.horizons) {
      this.observe(horizon.delayed, period - horizon.periods - 1);
      if (known) this.train(horizon, period - horizon.periods);
    }
    this.observe(this.recent, period);
    if (known) this.followChanges(period);
    this.version += 1;
  }

  /** The periods up to `until` are unknown. It takes the same time however many they are. */
  skipTo(until: number): void {
    const caughtUp = Math.min(until, this.recent.readings > 0 ? this.recent.until + MAX_DELAY_PERIODS : 0);
    while (this.history.until < caughtUp) this.append(Number.NaN);
    if (this.history.until < until) this.history.skipTo(until);
  }

  revise(period: number, load: number): void {
    if (!this.history.revise(period, load)) return;
    this.seasonal.forget();
    this.version += 1;
  }

  /** Writes the quantiles of `LEVELS` for one period, in units of load. */
  predict(period: number, quantiles: Float64Array): void {
    const ahead = period - this.recent.until;
    let near: Horizon = this.horizons[0];
    let far = near;
    for (const horizon of this.horizons) {
      if (far.periods < ahead) far = horizon;
      if (horizon.nearest <= ahead) near = horizon;
    }
    near.predict(this.featuresFor(near, period), quantiles);
    if (far !== near) far.predict(this.featuresFor(far, period), farther);
    const { limit } = this;
    const back = this.levelShift.wayBack(ahead);
    const share = far === near ? 0 : Math.log(ahead / near.periods) / Math.log(far.nearest / near.periods);
    for (let level = 0; level < LEVELS.length; level++) {
      const root = (1 - share) * (quantiles[level] ?? 0) + share * (farther[level] ?? 0);
      const widened = (back < 1 ? level < P50 : level > P50) ? back : 1;
      quantiles[level] = (widened * Math.min(root, limit)) ** 2;
    }
  }

  /** The root of the load that this time brings on days of its kind, or on its weekday; NaN if that is not known. */
  usualRoot(period: number): number {
    const season = this.seasonal.at(period, Math.min(period, this.recent.until));
    if (!season.known) return Number.NaN;
    // A fall of a few hours may be an outage, which ends at any moment.
    return Math.max(season.alike + season.alikeBump, season.weeklyRepeat) / Math.min(1, this.levelShift.factorOnTrial);
  }

  /** Only good until the model is next used. */
  featuresFor(horizon: Horizon, period: number): Features {
    return this.describe(this.recent, horizon, period, Math.min(period, this.recent.until));
  }

  private followChanges(period: number): void {
    const { history, daily } = this;
    if (history.rootAt(period) > this.limit) daily[LIMIT] = Number.POSITIVE_INFINITY;
    followClocks(history, this.seasonal);
    const factor = this.levelShift.watch();
    if (factor !== 1) this.rescale(factor);
    const day = Math.floor(history.until / PERIODS_PER_DAY);
    if (day === daily[REFRESHED_ON] && factor === 1) return;
    if (day !== daily[REFRESHED_ON]) this.cycle.search(history);
    daily.set([day, usualSwing(history) || 0, limitOf(history)]);
  }

  /** Forecasts made before the shift was known say nothing about the weights, so training goes on from here. */
  private rescale(factor: number): void {
    this.seasonal.forget();
    this.recent.rescale(this.history, factor);
    for (const { delayed } of this.horizons) {
      delayed.state.set(this.recent.state);
      delayed.counters.set(this.recent.counters);
    }
  }

  private describe(recent: Recent, horizon: Horizon, period: number, origin: number): Features {
    const cycleBump = this.cycle.bumpAt(this.history, period, origin);
    features.describe(recent, horizon.periods, this.seasonal.at(period, origin), cycleBump, this.daily[SWING] ?? 0);
    return features;
  }

  private observe(recent: Recent, period: number): void {
    if (period < recent.until || Number.isNaN(this.history.rootAt(period))) return;
    recent.observe(this.history, period, this.seasonal.at(period, period));
  }

  private train(horizon: Horizon, origin: number): void {
    const { delayed, nearest, periods } = horizon;
    // If the origin fell in a gap, this is a sample of a much longer horizon.
    if (delayed.readings < MIN_READINGS || origin < delayed.until || origin - delayed.until > Math.max(2, periods))
      return;
    const target = origin + nearest + Math.floor(((origin * GOLDEN_RATIO) % 1) * (periods + 1 - nearest));
    const root = this.history.rootAt(target);
    if (Number.isNaN(root)) return;
    horizon.learn(this.describe(delayed, horizon, target, origin), origin, root);
    if (periods === PERIODS_PER_HOUR) this.tracker.score(horizon.scored, root);
  }
}
