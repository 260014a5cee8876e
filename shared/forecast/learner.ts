import type { Series } from '../core/series.js';
import { PERIOD, PERIODS_PER_DAY, PERIODS_PER_HOUR } from '../core/time.js';
import { expand, RESOLUTION } from './compact.js';
import { History, KEPT_PERIODS } from './history.js';
import { LoadModel, MIN_READINGS } from './load-model.js';
import { LEVELS, P10, P50, P90 } from './regression.js';
import { Saturation } from './saturation.js';
import type { ClockMove, Forecast, ForecastQuality, Lesson, Seasons } from './types.js';

const quantiles = new Float64Array(LEVELS.length);

/** All that has been learned about one target's load. */
export interface Learner {
  model: LoadModel;
  saturation: Saturation;
}

export function createLearner(history = new History(0)): Learner {
  const model = new LoadModel(history);
  return { model, saturation: new Saturation(model) };
}

/** In known periods: a day for the averages to settle, then two of each weekday on which to score the floors. */
const TRAINED = 15 * PERIODS_PER_DAY;

function firstTrained(values: Float64Array): number {
  let known = 0;
  for (let i = values.length - 1; i >= 0; i--) {
    if (Number.isFinite(values[i]) && ++known > TRAINED) return i + 1;
  }
  return 0;
}

/**
 * Puts the oldest part of a long first lesson into the history, where the seasons read it, and returns the number of
 * periods taken. They train nothing, which nearly halves the work of a 28-day backfill.
 */
function storeOldest(model: LoadModel, saturation: Saturation, { load, lowerBound }: Lesson): number {
  const { history } = model;
  const start = Math.floor(load.start / PERIOD);
  if (model.recent.readings > 0 || start < history.until) return 0;
  const count = firstTrained(load.values);
  if (count > 0) model.skipTo(start);
  for (let i = 0; i < count; i++) {
    const reading = load.values[i] ?? Number.NaN;
    const known = Number.isFinite(reading);
    history.append(known ? saturation.demandBehind(Math.max(0, reading), lowerBound?.[i] === 1) : Number.NaN);
  }
  return count;
}

/** Forgets all but the history, and learns that afresh. */
export function relearn(learner: Learner, seasons: Seasons): void {
  const taught = createLearner();
  learn(taught, { load: historyOf(learner) }, seasons);
  Object.assign(learner, taught);
}

/** The model, set to `seasons`. One that was opened with nothing but its history is taught that first. */
export function modelFor(learner: Learner, seasons: Seasons): LoadModel {
  if (learner.model.recent.readings === 0 && learner.model.history.knownPeriods > 0) relearn(learner, seasons);
  learner.model.seasonal.use(seasons);
  return learner.model;
}

/**
 * One period at a time or many at once, the result is the same, with one exception: a new learner trains only on the
 * last 15 known days of its first lesson. Periods already learned only revise the history.
 * `before` is called ahead of each new period, when the model stands as it did on that period's tick.
 */
export function learn(learner: Learner, lesson: Lesson, seasons: Seasons, before?: (period: number) => void): void {
  const { load, lowerBound } = lesson;
  if (load.values.length === 0) return;
  const [model, { saturation }] = [modelFor(learner, seasons), learner];
  const start = Math.floor(load.start / PERIOD);
  for (let i = storeOldest(model, saturation, lesson); i < load.values.length; i++) {
    const [period, value = Number.NaN, saturated] = [start + i, load.values[i], lowerBound?.[i] === 1];
    if (!Number.isFinite(value)) continue;
    const reading = Math.max(0, value);
    if (period < model.history.until) saturation.revise(period, reading, saturated);
    else {
      model.skipTo(period);
      before?.(period);
      model.append(saturation.demandBehind(reading, saturated));
    }
  }
  model.skipTo(start + load.values.length);
}

/** The end of the newest period taught, known or not. */
export function learnedUntil({ model }: Learner): number | undefined {
  const { until } = model.history;
  return until === 0 ? undefined : until * PERIOD;
}

/** Up to 28 days, from the first known period, to within 0.1%. */
export function historyOf({ model }: Learner): Series {
  const { history } = model;
  const values = Float64Array.from(history.stored(), expand);
  return { start: (history.until - values.length) * PERIOD, values };
}

/** Means over `steps` runs of `span` periods, from the run that `from` falls in. */
function forecastMeans(
  learner: Learner,
  seasons: Seasons,
  { from, steps, span }: { readonly from: number; readonly steps: number; readonly span: number },
): Forecast | undefined {
  const model = modelFor(learner, seasons);
  if (model.recent.readings < MIN_READINGS) return undefined;
  const first = Math.floor(from / PERIOD / span) * span;
  const [p10, p50, p90] = [new Float64Array(steps), new Float64Array(steps), new Float64Array(steps)];
  for (let i = 0; i < steps * span; i++) {
    const step = Math.floor(i / span);
    model.predict(first + i, quantiles);
    // The band allows for the rounding of the history, so that a constant load falls inside it.
    p10[step] = (p10[step] ?? 0) + ((quantiles[P10] ?? 0) * (1 - RESOLUTION)) / span;
    p50[step] = (p50[step] ?? 0) + (quantiles[P50] ?? 0) / span;
    p90[step] = (p90[step] ?? 0) + ((quantiles[P90] ?? 0) * (1 + RESOLUTION)) / span;
  }
  return { start: first * PERIOD, p10, p50, p90 };
}

/** At 5-minute steps. Undefined until an hour of load is known. */
export function forecast(learner: Learner, seasons: Seasons, from: number, periods: number): Forecast | undefined {
  return forecastMeans(learner, seasons, { from, steps: periods, span: 1 });
}

/** Each hour's mean of the 5-minute quantiles. */
export function hourlyForecast(learner: Learner, seasons: Seasons, from: number, hours: number): Forecast | undefined {
  return forecastMeans(learner, seasons, { from, steps: hours, span: PERIODS_PER_HOUR });
}

/** A move of the daily pattern by an hour, for as long as the history reaches back to before it. */
export function clockMoveOf({ model }: Learner): ClockMove | undefined {
  const [since = 0, later = 0] = model.seasonal.moved;
  return later !== 0 && model.history.until - since < KEPT_PERIODS
    ? { since: since * PERIOD, by: later * PERIOD }
    : undefined;
}

/** Of the forecasts made an hour ahead. Undefined until a day of them has been scored. */
export function qualityOf({ model }: Learner): ForecastQuality | undefined {
  return model.tracker.quality();
}
