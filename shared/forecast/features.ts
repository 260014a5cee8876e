import { PERIODS_PER_HOUR } from '../core/time.js';
import * as slot from './recent.js';
import type { Season } from './seasonal.js';

/** The experts whose opinions the regression blends. Each is a distance from the current level, in roots of load. */
const FEATURE = {
  last: 0,
  /** The last reading again, but only while it is near the level: small steps and spikes do not last equally. */
  lastIfNear: 1,
  /** The hour's average against that of the last minutes, which is the trend. */
  trend: 2,
  dayIfNear: 3,
  surge: 4,
  peak: 5,
  ceiling: 6,
  noiseNow: 7,
  noiseDay: 8,
  hourlyFast: 9,
  hourlySlow: 10,
  cycle: 11,
  /** How far earlier days moved from this time to that one. */
  dailyChange: 12,
  dailyTrend: 13,
  dailyLevel: 14,
  dailyLevelIfNear: 15,
  dailyBump: 16,
  nearbyBump: 17,
  // What days of the same kind, and the same weekday, add to that.
  alikeChange: 18,
  alikeLevel: 19,
  alikeBump: 20,
  weeklyChange: 21,
  weeklyLevel: 22,
  weeklyBump: 23,
  // What yesterday adds, which matters for steep load that changes from day to day.
  yesterdayChange: 24,
  yesterdayLevel: 25,
  spread: 26,
  /** The daily change again, as far as today runs above or below the usual level: a busy day has steeper rises. */
  height: 27,
} as const;
/** A multiple of four, since the regression takes them four at a time. */
export const FEATURES = 28;
/** The naive forecasts: the last reading, yesterday, last week, and the median of days of the same kind. */
export const NAIVE = 4;

/** From this horizon on, a forecast starts from the hour's average and not from that of the last minutes. */
const SLOW_FROM_PERIODS = 6;
const NEAR_NOISES = 2.5;
const PLAUSIBLE_SWINGS = 2.5;
const PLAUSIBLE_NOISES = 4;
/** Shares of these averages make up the noise. That of the day's level is for constant load, which has none at all. */
const NOISE_MIX = { now: 0.2, hoursAndDay: 0.4, level: 1e-3 };
/** How much the differences between earlier days count in a naive forecast's band, beside the noise. */
const SPREAD_OF_DAYS = 0.4;

/** Where a quantile's weights start: half of the usual daily change, and a normal spread of `deviations`. */
export function priorWeights(horizon: number, deviations: number): Float32Array {
  const weights = new Float32Array(FEATURES);
  weights[FEATURE.last] = horizon < 2 ? 0.2 : 0;
  weights[FEATURE.trend] = horizon < SLOW_FROM_PERIODS ? 0.3 : 0;
  weights[FEATURE.hourlySlow] = 0.3;
  weights[FEATURE.dailyChange] = horizon > PERIODS_PER_HOUR ? 1 : 0.5;
  weights[FEATURE.dailyBump] = 0.8;
  weights[FEATURE.noiseNow] = 0.2 * deviations;
  weights[FEATURE.noiseDay] = 0.9 * deviations;
  return weights;
}

/** The inputs for one forecast. The root of the load is `level + noise × (weights · values)`. */
export class Features {
  readonly values = new Float64Array(FEATURES);
  level = Number.NaN;
  noise = Number.NaN;
  /** The scale of a naive forecast's error: the noise, and how far earlier days differed at this time. */
  spread = Number.NaN;
  readonly naive = new Float64Array(NAIVE);
  private plausible = Number.NaN;

  /** `horizon` is that of the regression which will read them, and `swing` is a usual day's. */
  describe(recent: slot.Recent, horizon: number, season: Season, cycleBump: number, swing: number): void {
    const { values } = this;
    const far = horizon > PERIODS_PER_HOUR;
    const pace = horizon < SLOW_FROM_PERIODS ? 0 : 1;
    const level = recent.at(slot.MINUTES + pace);
    const lasting = NOISE_MIX.hoursAndDay * (recent.at(slot.NOISE_HOURS) + recent.at(slot.NOISE_DAY));
    this.noise = NOISE_MIX.now * recent.at(slot.NOISE_NOW) + lasting + NOISE_MIX.level * recent.at(slot.DAY) + 1e-12;
    this.level = level;
    this.plausible = PLAUSIBLE_SWINGS * swing + PLAUSIBLE_NOISES * this.noise;
    const scale = 1 / this.noise;
    const ceiling = recent.at(slot.CEILING);
    const minute = season.period % PERIODS_PER_HOUR;

    values[FEATURE.last] = scale * (recent.at(slot.LAST) - level);
    values[FEATURE.lastIfNear] = ifNear(scale * (recent.at(slot.LAST) - level));
    values[FEATURE.trend] = scale * (recent.at(slot.HOUR - pace) - level);
    values[FEATURE.dayIfNear] = ifNear(scale * (recent.at(slot.DAY) - level));
    values[FEATURE.surge] = scale * Math.max(0, recent.at(slot.MINUTES) - recent.at(slot.HOURS));
    values[FEATURE.peak] = scale * (recent.at(slot.PEAK) - level);
    values[FEATURE.ceiling] = far ? this.ifPlausible(ceiling - recent.at(slot.DAY)) : scale * (ceiling - level);
    values[FEATURE.noiseNow] = scale * recent.at(slot.NOISE_NOW);
    values[FEATURE.noiseDay] = scale * recent.at(slot.NOISE_DAY);
    values[FEATURE.hourlyFast] = scale * recent.at(slot.HOURLY_FAST + minute);
    values[FEATURE.hourlySlow] = scale * recent.at(slot.HOURLY_SLOW + minute);
    values[FEATURE.cycle] = scale * cycleBump;
    this.naive.fill(recent.at(slot.LAST));
    this.spread = this.noise;
    if (season.known && recent.hasSeason) {
      this.describeSeason(recent, pace, season, far);
      this.describeNaive(season, far);
    } else values.fill(0, FEATURE.dailyChange);
  }

  private describeNaive({ yesterday, lastWeek, alike, alikeBump, weeklyRepeat, spread }: Season, far: boolean): void {
    const { naive } = this;
    // Without its weekly peaks, it would score well all week and then water them down.
    const weeklyPeak = this.noise * ifFar(Math.max(0, weeklyRepeat - alike - alikeBump) / this.noise);
    const usual = alike + alikeBump + weeklyPeak;
    // Hours ahead the last reading says little, and the mean of the others takes its place.
    if (far) naive[0] = (yesterday + lastWeek + usual) / (NAIVE - 1);
    naive[1] = yesterday;
    naive[2] = lastWeek;
    naive[3] = usual;
    this.spread += SPREAD_OF_DAYS * spread;
  }

  private describeSeason(recent: slot.Recent, pace: number, season: Season, far: boolean): void {
    const { values } = this;
    const scale = 1 / this.noise;
    const dailyNow = recent.at(slot.DAILY_MINUTES + pace);
    const dailyChange = season.daily - dailyNow;
    // Hours ahead, the daily change is taken whole, and what is left to learn is how long an unusual level lasts.
    const toUsualLevel = (far ? dailyNow : season.daily) - this.level;
    values[FEATURE.dailyChange] = this.ifPlausible(dailyChange);
    values[FEATURE.dailyTrend] = this.ifPlausible(recent.at(slot.DAILY_HOURS) - dailyNow);
    values[FEATURE.dailyLevel] = this.ifPlausible(toUsualLevel);
    values[FEATURE.dailyLevelIfNear] = ifNear(scale * toUsualLevel);
    values[FEATURE.dailyBump] = ifFar(scale * season.dailyBump);
    values[FEATURE.nearbyBump] = ifFar(scale * season.nearbyBump);

    values[FEATURE.yesterdayChange] = this.ifPlausible(
      season.yesterday - recent.at(slot.YESTERDAY_MINUTES + pace) - dailyChange - season.dailyBump,
    );
    values[FEATURE.yesterdayLevel] = this.ifPlausible(season.yesterday - season.daily - season.dailyBump);
    values[FEATURE.spread] = scale * season.spread;
    const busier = Math.min(1, this.level / (dailyNow + 1e-12) - 1);
    // Hours ahead there are too few independent samples to learn this from.
    values[FEATURE.height] = far ? 0 : this.ifPlausible((dailyChange + season.dailyBump) * busier);

    const alikeLevel = this.ifPlausible(season.alike - season.daily);
    values[FEATURE.alikeChange] = this.ifPlausible(season.alike - recent.at(slot.ALIKE_MINUTES + pace) - dailyChange);
    values[FEATURE.alikeLevel] = alikeLevel;
    values[FEATURE.alikeBump] = ifFar(alikeLevel + scale * (season.alikeBump - season.dailyBump));
    values[FEATURE.weeklyChange] = this.ifPlausible(
      season.weekly - recent.at(slot.WEEKLY_MINUTES + pace) - dailyChange,
    );
    values[FEATURE.weeklyLevel] = this.ifPlausible(season.weekly - season.daily);
    values[FEATURE.weeklyBump] = ifFar(scale * Math.max(0, season.weeklyRepeat - season.daily - season.dailyBump));
  }

  /** A difference far beyond a usual day's swing is no season: it is left from before a shift of the level. */
  private ifPlausible(difference: number): number {
    const excess = (difference * difference) / (this.plausible * this.plausible);
    return difference / (this.noise * (1 + excess * excess));
  }
}

function ifNear(distance: number): number {
  return distance / (1 + (distance * distance) / (NEAR_NOISES * NEAR_NOISES));
}

/** Near zero within the noise. Otherwise the many quiet periods would teach the model to ignore the few real spikes. */
function ifFar(distance: number): number {
  return distance - ifNear(distance);
}
