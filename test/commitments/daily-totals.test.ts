import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { reviewJson } from '../../cli/commitments/json.js';
import { advise } from '../../shared/commitments/advice/advice.js';
import { forecastUsage } from '../../shared/commitments/advice/forecast.js';
import { proofFromLowestHour } from '../../shared/commitments/advice/proof.js';
import { summaryLines } from '../../shared/commitments/review/summary.js';
import { mean } from '../../shared/core/statistics.js';
import { DAY, HOUR } from '../../shared/core/time.js';
import { adviceOnDailyBill, evenDays } from '../bench/commitments/daily-bill.js';
import { boughtAgo, nightlyBatch, officeHours, tenHoursADay } from '../support/commitments-scenario.js';
import { AwsError } from '../support/scripted-aws.js';
import { HOME } from '../support/use-scripted-aws.js';
import { NOW, POLICY, plan, usageOver } from './fixtures.js';
import { accountWith, TODAY, useBilling } from './harness.js';

const { review } = useBilling();
const text = (result) => summaryLines(result).join('\n');
const answering = (reply) => ({ failures: { GetSavingsPlansPurchaseRecommendation: reply } });
const rows = (...details) => ({
  SavingsPlansPurchaseRecommendation: { SavingsPlansPurchaseRecommendationDetails: details },
});
const lowest = (dollars) => ({ CurrentMinimumHourlyOnDemandSpend: dollars });
const recommended = (dollars) => ({ HourlyCommitmentToPurchase: dollars });
const steady = () => 100;

describe('with no hourly billing data', () => {
  it.each([true, false])('ten hours a day get no plan (AWS answers with zeros: %s)', async (recommendsZero) => {
    const result = await review(accountWith(tenHoursADay, [], { recommendsZero }));
    expect(result.advice).toMatchObject({ action: 'HOLD', targetCommitment: 0, nextTranche: 0 });
    expect(text(result)).toContain('AWS recommends no purchase');
    expect(reviewJson(result).sizedOn).toBe(recommendsZero ? 'worst-case' : 'nothing');
  });

  it.each([
    ['a nightly batch', nightlyBatch, 3.6, 3.6],
    ['office hours', officeHours, 7.2, 7.2],
    ['steady usage', steady, 54, 72],
  ])("%s gets its plan, with AWS's beside it", async (_, usage, targetCommitment, commitment) => {
    const result = await review(accountWith(usage));
    const nextTranche = targetCommitment / 2;
    expect(reviewJson(result)).toMatchObject({ targetCommitment, nextTranche, awsRecommendation: { commitment } });
    expect(result.advice.expectedSaving.tranche).toBeCloseTo((nextTranche / 0.72 - nextTranche) * 730);
    expect(text(result)).toContain(`AWS recommends $${commitment.toFixed(2)}/h`);
  });

  it.each([
    [rows({ ...lowest('0'), ...recommended('50') }), 0],
    [rows({ ...lowest('50'), ...recommended('10') }), 10],
    [rows(lowest('50')), 36],
    [rows(recommended('10')), 10],
    [rows({ AccountId: '2', ...lowest('90') }, { AccountId: HOME.account, ...lowest('10') }), 7.2],
  ])('the level stays within each figure of %j', async (reply, level) => {
    expect((await review(accountWith(steady), answering(reply))).advice.targetCommitment).toBe(level);
  });

  it.each([
    ['is denied', new AwsError('AccessDeniedException', 'denied')],
    ['has no data', new AwsError('DataUnavailableException')],
    ['is blank', rows({ ...lowest(''), ...recommended('n/a') })],
    ['is a month old', { ...rows(lowest('100')), Metadata: { GenerationTimestamp: '2027-02-20T00:00:00Z' } }],
  ])("there is no amount when AWS's answer %s, and a way to get one", async (_, reply) => {
    const result = await review(accountWith(steady), answering(reply));
    expect(reviewJson(result)).toMatchObject({ action: 'HOLD', targetCommitment: null, nextTranche: 0 });
    expect(text(result)).toMatch(/No amount is given[\s\S]*To get an amount.*switch on hourly data/);
    expect(result.faults).toEqual([]);
  });

  it('a fall since AWS last looked comes out of the lowest hour', async () => {
    const account = accountWith((time) => nightlyBatch(time) - (time > TODAY ? 5 : 0));
    const { history } = await review(account);
    account.now += 5 * DAY;
    expect((await review(account, { history })).advice.nextTranche).toBe(0);
  });

  it.each([
    ['ten days ago', (time) => time > TODAY - 10 * DAY],
    ['on five days of the last week', (time) => time > TODAY - 8 * DAY && time < TODAY - 3 * DAY],
  ])("so does a fall %s, where AWS's figures are older", async (_, fallen) => {
    const account = accountWith((time) => nightlyBatch(time) - (fallen(time) ? 5 : 0));
    const old = { ...rows(lowest('5')), Metadata: { GenerationTimestamp: new Date(TODAY - 13 * DAY).toISOString() } };
    expect((await review(account, answering(old))).advice.nextTranche).toBe(0);
  });

  it('a lowest hour that the first release stored still counts', async () => {
    const account = accountWith(nightlyBatch);
    const { history } = await review(account);
    const breakdown = { ...history.breakdown, recommendedAt: undefined, recommendedCommitment: undefined };
    expect((await review(account, { history: { ...history, breakdown } })).advice.targetCommitment).toBe(3.6);
  });

  it('hours from before hourly data was switched off are not relied on', async () => {
    const account = accountWith((time) => (time < TODAY ? 12.5 : tenHoursADay(time)), [], { hourlyData: true });
    const { history } = await review(account);
    Object.assign(account, { hourlyData: false, now: TODAY + 14 * DAY });
    expect(await review(account, { history })).toMatchObject({
      basis: { source: 'daily-billing' },
      advice: { nextTranche: 0 },
    });
  });
});

describe('what is held, with no hourly billing data', () => {
  it('is renewed where it is fully used, though AWS recommends nothing more', async () => {
    const { advice } = await review(accountWith(officeHours, [boughtAgo(TODAY, 355, 7.2)]));
    expect(advice).toMatchObject({ action: 'INCREASE', targetCommitment: 7.2, nextTranche: 3.6 });
  });

  it.each([
    ['a Compute plan', {}],
    ['a reservation', { type: 'reservation', family: 'm5', region: HOME.region }],
  ])('is not renewed on one busy week in four: %s', async (_, kind) => {
    const monthEnd = (time) => (TODAY - time) % (28 * DAY) < 9 * DAY;
    const usage = (time) => (monthEnd(time) ? 30 : tenHoursADay(time));
    const { advice } = await review(accountWith(usage, [boughtAgo(TODAY, 355, 7.2, kind)]));
    expect(advice.nextTranche).toBe(0);
  });

  it('is renewed beside a plan of another kind that always goes unused', async () => {
    const idle = boughtAgo(TODAY, 100, 20, { type: 'SageMaker' });
    const { advice } = await review(accountWith(officeHours, [boughtAgo(TODAY, 355, 7.2), idle]));
    expect(advice.nextTranche).toBe(3.6);
  });

  it('is not given up for want of an answer from AWS', async () => {
    const account = accountWith(steady, [boughtAgo(TODAY, 100, 54)]);
    expect((await review(account, answering(new AwsError('DataUnavailableException')))).advice.action).toBe('HOLD');
  });

  it('is let lapse where the bill shows that it loses, with the true loss', async () => {
    const { advice } = await review(accountWith(tenHoursADay, [boughtAgo(TODAY, 100, 5.76)]));
    expect(advice).toMatchObject({ action: 'DECREASE', letLapse: [{ id: 'plan-100' }] });
    expect(advice.expectedSaving.total / (((8 * 10) / 24 - 5.76) * 730)).toBeCloseTo(1, 1);
  });

  it("is withdrawn from the queue where it exceeds AWS's recommendation", async () => {
    const { advice } = await review(accountWith(nightlyBatch, [boughtAgo(TODAY, -2, 7)]));
    expect(advice.withdraw).toMatchObject([{ id: 'plan--2' }]);
  });

  it.each([false, true])(
    'is not replaced where a reservation ran by day only (hourly data: %s)',
    async (hourlyData) => {
      const more = { type: 'reservation', discount: 0.4, family: 'm5', region: HOME.region };
      const levelWith = async (age) => {
        const account = accountWith(tenHoursADay, [boughtAgo(TODAY, age, 18, more)], { hourlyData });
        account.workloads.push({ region: HOME.region, usage: () => 2 });
        const { targetCommitment, heldCommitment } = (await review(account, { config: { targetCoverage: 1 } })).advice;
        return targetCommitment - heldCommitment;
      };
      expect([await levelWith(355), await levelWith(100)]).toEqual([expect.closeTo(1.44), expect.closeTo(1.44)]);
    },
  );
});

describe('for any daily shape of usage that continues', () => {
  const dollars = fc.oneof(fc.constant(0), fc.integer({ min: 1, max: 200 }));
  const twoLevels = fc
    .tuple(dollars, dollars, fc.integer({ min: 1, max: 23 }))
    .map(([one, other, hours]) => Array.from({ length: 24 }, (_, hour) => (hour < hours ? one : other)));
  const anyDay = (value) => fc.array(value, { minLength: 24, maxLength: 24 });
  const shapes = fc.oneof(twoLevels, anyDay(dollars), anyDay(fc.integer({ min: 1, max: 200 })));
  const coverages = fc.constantFrom(0.5, 0.75, 1);
  /** Dollars an hour that a commitment saves, billed hour by hour. */
  const saving = (day, commitment, discount = 0.28) =>
    mean(day.map((usage) => Math.min(usage, commitment / (1 - discount)))) - commitment;

  it('the level advised on a file never loses money', () => {
    const discounts = fc.integer({ min: 5, max: 60 }).map((points) => points / 100);
    fc.assert(
      fc.property(shapes, discounts, coverages, (day, discount, targetCoverage) => {
        const [lowestHour, policy] = [Math.min(...day), { ...POLICY, discount, targetCoverage }];
        const forecast = forecastUsage(usageOver(7, () => mean(day)));
        const { targetCommitment } = advise(forecast, [], policy, NOW, proofFromLowestHour(lowestHour));
        expect(saving(day, targetCommitment, discount)).toBeGreaterThanOrEqual(0);
        expect(targetCommitment > 0).toBe(lowestHour > 0);
      }),
      { seed: 13, numRuns: 300 },
    );
  });

  const plans = fc.uniqueArray(fc.tuple(fc.constantFrom(368, 355, 100, 20, 3, -5), fc.integer({ min: 1, max: 40 })), {
    maxLength: 3,
    selector: ([age]) => age,
  });
  const expectNoLoss = (day, { targetCommitment, heldCommitment, nextTranche, expectedSaving }) => {
    const added = saving(day, heldCommitment + nextTranche) - saving(day, heldCommitment);
    expect(saving(day, targetCommitment)).toBeGreaterThanOrEqual(0);
    expect(expectedSaving.tranche).toBeGreaterThanOrEqual(0);
    // Levels are rounded to a tenth of a cent an hour.
    expect(added).toBeGreaterThanOrEqual(expectedSaving.tranche / 730 - 0.001);
  };

  it('nor does that on a bill, whatever is held, and a tranche saves at least what it promises', () => {
    let purchases = 0;
    fc.assert(
      fc.property(shapes, plans, coverages, (day, held, targetCoverage) => {
        const hours = usageOver(30, (time) => day[(time % DAY) / HOUR]).values;
        const bought = held.map(([age, hourly]) => plan(-age, hourly)).sort((a, b) => a.start - b.start);
        const bill = { hours, even: evenDays(hours), billedTo: NOW - DAY };
        const advice = adviceOnDailyBill(bill, bought, { ...POLICY, targetCoverage }, NOW);
        expectNoLoss(day, advice);
        purchases += Number(advice.nextTranche > 0);
      }),
      { seed: 13, numRuns: 500 },
    );
    expect(purchases).toBeGreaterThan(50);
  });

  it('nor through Cost Explorer', () =>
    fc.assert(
      fc.asyncProperty(shapes, plans, async (day, held) => {
        const bought = held.map(([age, hourly]) => boughtAgo(TODAY, age, hourly));
        expectNoLoss(day, (await review(accountWith((time) => day[(time % DAY) / HOUR], bought))).advice);
      }),
      { seed: 13, numRuns: 8 },
    ));
});
