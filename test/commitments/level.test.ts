import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { forecastUsage } from '../../shared/commitments/advice/forecast.js';
import { breakEvenLevel, coverageLevel, meanCovered } from '../../shared/commitments/advice/level.js';
import { withIdleHours } from '../../shared/commitments/usage.js';
import { gaussian, seededRandom } from '../../shared/core/random.js';
import { mean } from '../../shared/core/statistics.js';
import { DAY, HOUR, WEEK } from '../../shared/core/time.js';
import { officeHours } from '../support/commitments-scenario.js';
import { adviceOn, NOW, usageOver } from './fixtures.js';

const sortedHours = fc
  .array(fc.integer({ min: 0, max: 1000 }), { minLength: 1, maxLength: 60 })
  .map((hours) => Float64Array.from(hours).sort());
const share = fc.integer({ min: 1, max: 99 }).map((points) => points / 100);
const daysAgo = (time) => (NOW - time) / DAY;

describe('the two levels', () => {
  it('break-even saves at least as much as any other level', () => {
    fc.assert(
      fc.property(sortedHours, share, (hours, discount) => {
        const saving = (level) => meanCovered(hours, level) - level * (1 - discount);
        expect(saving(breakEvenLevel(hours, discount))).toBeGreaterThan(Math.max(0, ...hours.map(saving)) - 1e-6);
      }),
    );
  });

  it('the coverage level covers just the share asked for', () => {
    fc.assert(
      fc.property(sortedHours, share, (hours, coverage) => {
        expect(meanCovered(hours, coverageLevel(hours, coverage))).toBeCloseTo(coverage * mean(hours), 6);
      }),
    );
  });
});

describe('the level to hold', () => {
  it.each([1, 1.5, 2, 7, 10, 14, 30, 365, 372, 1095])('is 7.20 for office hours, over %d days', (days) => {
    expect(adviceOn(usageOver(days, officeHours))).toMatchObject({ targetCommitment: 7.2, coverageCommitment: 12.6 });
  });

  it('stops at the target coverage when usage is flat', () => {
    expect(adviceOn(usageOver(30, () => 100))).toMatchObject({ targetCommitment: 54, coverageAtTarget: 0.75 });
  });

  it('is nothing for usage that is off for too many hours', () => {
    const advice = adviceOn(usageOver(30, (time) => (officeHours(time) === 30 ? 30 : 0)));
    expect(advice).toMatchObject({ action: 'HOLD', targetCommitment: 0, nextTranche: 0, waiting: false });
  });

  it('takes missing hours for unknown, not for zero', () => {
    const gappy = usageOver(28, (time) => (Math.floor(time / DAY) % 3 === 0 ? Number.NaN : officeHours(time)));
    expect(adviceOn(gappy).targetCommitment).toBe(7.2);
  });

  it.each([
    ['fourteen hours of every day', 7, (time) => time % DAY >= (10 * DAY) / 24, 0],
    ['every weekend', 28, (time) => time % WEEK < 2 * DAY, 0],
    ['every third day', 28, (time) => Math.floor(time / DAY) % 3 === 0, 0],
    ['other hours each day', 28, (time) => (time / HOUR) % 23 < 11, 0],
    ['a week and a half, once', 28, (time) => time < NOW - 10 * DAY && time > NOW - 20 * DAY, 54],
  ])('of a file that leaves out %s, over %d days, allows for idle hours', (_, days, missing, level) => {
    const { usage } = withIdleHours(usageOver(days, (time) => (missing(time) ? Number.NaN : 100)));
    expect(adviceOn(usage).targetCommitment).toBe(level);
  });

  it('of a file that writes its idle hours as 0, takes scattered gaps for unknown', () => {
    const hourOf = (time) => (time / HOUR) % 23;
    const gappy = usageOver(28, (time) => (hourOf(time) < 11 ? Number.NaN : 100 * Number(hourOf(time) < 22)));
    expect(adviceOn(withIdleHours(gappy).usage).targetCommitment).toBeGreaterThan(50);
  });

  it('refuses less than a day', () => {
    expect(() => forecastUsage(usageOver(0.5, () => 1))).toThrow(/at least 24 hours.*got 12/);
  });

  it("leaves out Forescale's coming savings", () => {
    expect(adviceOn(usageOver(30, officeHours), [], {}, 2).targetCommitment).toBe(5.76);
  });
});

describe('the forecast', () => {
  const target = (days, at) => adviceOn(usageOver(days, at)).targetCommitment;

  it.each([14, 30, 120])('carries forward a fall seen for %d days', (days) => {
    const advice = adviceOn(usageOver(days, (time) => 100 / 0.95 ** (daysAgo(time) / 30)));
    expect(advice.forecast.monthlyFall).toBeCloseTo(0.05, 3);
    expect(advice.targetCommitment).toBeLessThan(53);
    expect(advice.targetCommitment).toBeGreaterThan(40);
  });

  it('does not buy growth ahead', () => {
    expect(target(500, (time) => 100 / 1.5 ** (daysAgo(time) / 365))).toBeLessThanOrEqual(54);
  });

  it.each([2, 3, 8, 20, 45, 200])('follows a step down %d days ago, and does not expect another', (ago) => {
    expect(target(400, (time) => (daysAgo(time) <= ago ? 38 : 100))).toBeCloseTo(0.38 * 54, 1);
  });

  it('takes neither a quiet weekend nor noise for a fall', () => {
    const random = seededRandom(5);
    const usage = usageOver(120, (time) => (((NOW - 1 - time) % WEEK) / DAY < 2 ? 50 : 100) + 3 * gaussian(random));
    expect(forecastUsage(usage)).toMatchObject({ monthlyFall: 0, suddenFall: 0 });
  });

  it('at the top of a season, allows for the low that followed last year', () => {
    const seasonal = (time) => 100 + 30 * Math.cos((2 * Math.PI * daysAgo(time)) / 365);
    expect(target(60, seasonal)).toBeGreaterThan(68);
    expect(target(400, seasonal)).toBeLessThan(56);
  });

  it("never lets last year's high lift the level above today's usage", () => {
    const advice = adviceOn(usageOver(400, (time) => (daysAgo(time) > 35 && daysAgo(time) < 350 ? 300 : 100)));
    expect(advice.targetCommitment).toBeLessThanOrEqual(72);
  });

  it('sees a fall that began after a year of growth', () => {
    const usage = usageOver(
      500,
      (time) => 130 * Math.min(0.92 ** ((100 - daysAgo(time)) / 30), 1.6 ** ((100 - daysAgo(time)) / 365)),
    );
    expect(forecastUsage(usage).monthlyFall).toBeCloseTo(0.08, 2);
  });
});
