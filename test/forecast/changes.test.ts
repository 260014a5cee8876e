import { describe, expect, it } from 'vitest';
import { wallClock } from '../../shared/core/local-time.js';
import { DAY, HOUR, MINUTE, PERIOD } from '../../shared/core/time.js';
import { decodeLearner, encodeLearner } from '../../shared/forecast/codec.js';
import { clockMoveOf, historyOf, learn } from '../../shared/forecast/learner.js';
import {
  adviceAt,
  bandAt,
  between,
  CONTEXT,
  dailyWave,
  day,
  errorOver,
  morningPeak,
  noisy,
  START,
  sameBytes,
  seriesOf,
  taught,
} from './loads.js';

const scaled = (loadAt, factor, from, to = Infinity) => {
  return (time) => loadAt(time) * (time >= from && time < to ? factor : 1);
};

describe('a shift of level', () => {
  it.each([3, 0.3])('to %d times carries the daily curve with it, four hours on', (factor) => {
    const load = scaled(dailyWave, factor, day(9, 14));
    expect(errorOver(taught(noisy(load), day(9, 18)), load, day(9, 18), day(10, 18))).toBeLessThan(0.08);
  });

  it.each([3, 0.3])('to %d times may be undone, so for a week the band of a day ahead allows for that', (factor) => {
    const load = noisy(scaled(() => 1000, factor, day(5)));
    const holdsOldLevel = (now, ahead) => {
      const { p10, p90 } = bandAt(taught(load, now), now + ahead);
      return p10 <= 1000 && 1000 <= p90;
    };
    expect(holdsOldLevel(day(8), DAY)).toBe(true);
    expect(holdsOldLevel(day(8), HOUR)).toBe(false);
    expect(holdsOldLevel(day(13), DAY)).toBe(false);
  });

  it('leaves the stored load as it was measured', () => {
    const { values } = historyOf(
      taught(
        scaled(() => 100, 4, day(5)),
        day(6),
      ),
    );
    expect([values[0], values.at(-1)]).toEqual([100, 400]);
  });

  it('is kept by the stored model, on trial and afterwards', () => {
    const load = noisy(scaled(dailyWave, 3, day(5)));
    const kept = taught(load, day(5, 4));
    const opened = decodeLearner(encodeLearner(kept));
    for (const learner of [kept, opened]) learn(learner, { load: seriesOf(load, day(5, 4), day(7)) }, CONTEXT);
    expect(sameBytes(opened, kept)).toBe(true);
  });

  it.each([2.5, 0.3])('is not what one odd day at %d times is, once it has ended', (factor) => {
    const learner = taught(noisy(scaled(dailyWave, factor, day(9), day(10))), day(10, 4));
    expect(errorOver(learner, dailyWave, day(10, 4), day(12))).toBeLessThan(0.08);
  });

  it.each([6, 8.5])('does not cost the morning its floor when an outage ends at %d o’clock', (hour) => {
    const load = noisy(scaled(morningPeak, 0, day(8, 2), day(8, hour)));
    expect(adviceAt(load, day(8, 9) - 10 * MINUTE).floor).toBeGreaterThanOrEqual(18);
  });
});

it('forecasts steep daily blocks that grow no worse than yesterday does', () => {
  const blocks = (time) =>
    between(time, 9, 10) || between(time, 13, 13.5) ? 2000 * 1.07 ** ((time - START) / DAY) : 100;
  const load = noisy(blocks, 0.01);
  const { values } = seriesOf(load, day(11), day(13));
  const today = values.subarray(DAY / PERIOD);
  const naive = today.reduce((total, now, i) => total + Math.abs(now - values[i]), 0) / today.reduce((a, b) => a + b);
  expect(errorOver(taught(load, day(12)), load, day(12), day(13))).toBeLessThan(1.05 * naive);
});

it('has a narrow band at the hours that are always the same, a day ahead', () => {
  const load = (time) => noisy(() => 1000, between(time, 8, 20) ? 0.2 : 0.01)(time);
  const learner = taught(load, day(12, 12));
  const [night, noon] = [day(13, 2), day(13, 11)].map((time) => bandAt(learner, time)).map(({ p10, p90 }) => p90 - p10);
  expect(night).toBeLessThan(noon / 3);
});

describe('load that moves by an hour', () => {
  it.each([
    ['Europe/Berlin', '2027-03-28', -HOUR],
    ['America/New_York', '2027-11-07', HOUR],
  ])('is followed on the day after clocks change in %s', (zone, date, by) => {
    const sunday = Date.parse(date);
    const load = noisy((time) => morningPeak(wallClock(time, zone)));
    const nine = sunday + DAY + 9 * HOUR - (wallClock(sunday + DAY, zone) - sunday - DAY);
    const learner = taught(load, nine - 2 * HOUR, CONTEXT, sunday - 14 * DAY);
    expect(clockMoveOf(learner).by).toBe(by);
    expect([-30, 0, 55, 90].map((minutes) => bandAt(learner, nine + minutes * MINUTE).p50 > 1000)).toEqual([
      ...[false, true, true, false],
    ]);
    expect(adviceAt(load, nine - 10 * MINUTE, CONTEXT, sunday - 14 * DAY).floor).toBeGreaterThanOrEqual(18);
    expect(clockMoveOf(taught(load, nine + DAY, { ...CONTEXT, timeZone: zone }, sunday - 14 * DAY))).toBeUndefined();
  });

  it('must do so twice at any other time of year', () => {
    const late = (days) => noisy((time) => morningPeak(time >= day(9) && time < day(9 + days) ? time - HOUR : time));
    expect(clockMoveOf(taught(late(1), day(10, 8)))).toBeUndefined();
    expect(clockMoveOf(taught(late(2), day(11))).by).toBe(HOUR);
  });
});
