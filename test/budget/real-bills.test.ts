import { describe, expect, it } from 'vitest';
import { budgetFindings } from '../../cli/operate/doctor/budget-findings.js';
import { DAY, HOUR } from '../../shared/core/time.js';
import { APRIL, account, LIST_HOURLY } from './account.js';

const PERIODS = ['daily', 'monthly'];
const day = (days) => APRIL + days * DAY;
const once = (at, dollars) => (time) => (time >= at && time < at + HOUR ? dollars : 0);

describe('a new budget under a discount', () => {
  it.each([
    ['monthly', 0.6, 0, 0],
    ['monthly', 0.5, 0, 0],
    ['monthly', 0.8, 0, 0],
    ['monthly', 0.6, 24, 30],
    ['daily', 0.8, 0, 9],
    ['daily', 0.5, 0.6, 9],
  ])('%s, at %d of list, from day %d with %d days of past, sheds nothing on its way to 91%%', async (...input) => {
    const [period, priceFactor, from, history] = input;
    const a = account({ period, limit: priceFactor / 0.91, terms: { priceFactor }, from: day(from), history });
    await a.runUntil(day(period === 'daily' ? 4 : 30));
    expect([a.hoursShed(), a.spent()]).toEqual([{}, expect.closeTo(0.91)]);
    expect(a.titles().join()).not.toMatch(/cannot|does not cover/);
  });

  it.each(PERIODS)('%s, still lands a true overrun, by the lowest tier alone', async (period) => {
    const a = account({ period, limit: 0.6 / 1.15, terms: { priceFactor: 0.6 }, history: period === 'daily' ? 9 : 0 });
    await a.runToEnd();
    expect(Object.keys(a.hoursShed())).toEqual(['batch']);
    expect(a.spent()).toBeCloseTo(1, 1.5);
  });

  it('sheds on an unproven estimate once waiting could not be made up for', async () => {
    const a = account({ limit: 0.46 });
    await a.runUntil(day(2.5));
    expect(a.hoursShed()).toEqual({});
    await a.runToEnd();
    expect(a.spent()).toBeCloseTo(1, 1.5);
  });

  it.each(PERIODS)('%s, learns from Cost Explorer when the AWS Budget has no past', async (period) => {
    const a = account({ period, limit: 0.6 / 0.91, terms: { priceFactor: 0.6 }, history: 9 });
    const { days } = await a.billing.read({ period: 'daily' }, APRIL);
    Object.assign(a.billing, {
      pastDays: async () => days,
      tamper: () => ({ monthToDate: 0, days: [{ start: APRIL, amount: 0 }] }),
    });
    await a.runUntil(APRIL + HOUR);
    expect(a.status().projected / a.limit).toBeCloseTo(0.91);
  });

  it('goes by list prices, and looks back again, while metrics are denied', async () => {
    const a = account({ period: 'daily', limit: 0.8 / 0.91, terms: { priceFactor: 0.8 }, history: 9 });
    a.metrics.denied = true;
    await a.runUntil(APRIL + 2 * HOUR);
    expect(a.status().projected / a.limit).toBeCloseTo(0.91 / 0.8);
    a.metrics.denied = false;
    await a.runToEnd();
    expect(a.hoursShed()).toEqual({});
  });

  it('does not count a target twice that joins after it was learned as other spend', async () => {
    const a = account({ period: 'daily', limit: 1 / 0.91, history: 9 });
    a.members.web.joined = false;
    await a.runUntil(day(1.2));
    a.members.web.joined = true;
    await a.runUntil(day(3));
    expect([a.hoursShed(), a.status().projected / a.limit]).toEqual([{}, expect.closeTo(0.91)]);
  });
});

describe('other spend', () => {
  it('is not learned from a fee on the only day that has been billed', async () => {
    const a = account({ period: 'daily', limit: 1 / 0.91, terms: { otherHourly: once(day(0.2), 24 * LIST_HOURLY) } });
    await a.runUntil(day(5));
    expect(a.hoursShed()).toEqual({});
  });

  it.each([
    ['daily', 10],
    ['monthly', 0],
  ])('of a %s budget is no longer projected five days after it has ended', async (period, history) => {
    const otherHourly = (time) => (time < day(10) ? LIST_HOURLY : 0);
    const from = period === 'daily' ? day(9) : APRIL;
    const a = account({ period, limit: 3, terms: { otherHourly }, from, history });
    await a.runUntil(day(9.9));
    expect(a.status().projected / a.limit).toBeCloseTo(2 / 3, 1);
    await a.runUntil(day(14.9));
    expect(a.status().projected / a.limit).toBeCloseTo(period === 'daily' ? 1 / 3 : 4 / 9, 1);
  });
});

describe.each(PERIODS)('a %s budget under a Savings Plan', (period) => {
  const planned = (covers, limit, more = {}) =>
    account({ period, limit, history: 12, terms: { plan: { covers: covers * LIST_HOURLY, discount: 0.3, ...more } } });

  it.each([1, 1.3])('that covers %d of the fleet sheds nothing, and says so', async (covers) => {
    const a = planned(covers, 0.6);
    await a.runToEnd();
    expect([a.hoursShed(), a.status().level]).toEqual([{}, 'warn']);
    expect(a.alerts.find(({ title }) => title.includes('cannot be met')).body).toMatch(
      /would save nothing.\nLeft running, as a Savings Plan.*batch, ecs\/shop\/web/,
    );
  });

  it('values what is above the plan at its full price, and sheds no more than that', async () => {
    // 80% of the fleet costs 0.56 of list, and the rest 0.2. Only that rest can be saved, and batch alone does it.
    const a = planned(0.8, 0.66);
    await a.runToEnd();
    expect(a.spent()).toBeCloseTo(1, 1.5);
    expect(a.hoursShed()).toEqual({ batch: expect.any(Number) });
    expect(a.hoursShed().batch / a.hours).toBeCloseTo(0.5, 1);
  });

  it('sheds covered targets when other usage would take the plan over', async () => {
    const a = planned(1, 1.55, { elsewhere: LIST_HOURLY });
    await a.runToEnd();
    expect([Object.keys(a.hoursShed()), a.spent()]).toEqual([['batch'], expect.closeTo(1, 1.5)]);
  });

  it('enforces, with a warning, when there is no data on commitments', async () => {
    const a = planned(1, 0.6, { unreviewed: true });
    await a.runToEnd();
    expect(a.hoursShed().batch).toBeGreaterThan(0);
    expect(a.alerts.find(({ title }) => title.includes('is shedding')).body).toContain('No recent data on commitments');
  });
});

describe('commitments', () => {
  const plan = { covers: LIST_HOURLY, discount: 0.3 };

  it('do not cover Spot', async () => {
    const a = account({ period: 'daily', limit: 0.3, history: 12, terms: { plan } });
    a.members.batch.unit.spotShare = 1;
    await a.runToEnd();
    expect(Object.keys(a.hoursShed())).toEqual(['batch']);
  });

  it('leave a group running whose family is reserved, though other usage is uncovered', async () => {
    const reserved = { covers: 1, discount: 0.3, elsewhere: 5, families: { 'm6i/us-east-1': 0 } };
    const a = account({ period: 'daily', limit: 1, history: 12, terms: { plan: reserved } });
    a.members.batch.unit = {
      cpu: 1,
      memoryMib: 0,
      platform: 'ec2',
      instances: [{ type: 'm6i.large', count: 1, weight: 1 }],
    };
    await a.runToEnd();
    expect(Object.keys(a.hoursShed())).toEqual(['web']);
  });

  it('keep a target running in the hours that they pay for', async () => {
    const a = account({ period: 'daily', limit: 0.7, history: 12, terms: { plan } });
    a.members.api.units = (time) => (time % DAY >= 12 * HOUR && time % DAY < 18 * HOUR ? 20 : 5);
    await a.runToEnd();
    expect(a.hoursShed()).toEqual({ batch: expect.closeTo(6, 0) });
  });
});

describe.each(PERIODS)('a %s bill that does not cover the targets', (period) => {
  const lastDay = period === 'daily' ? 6 : 30;

  it.each([
    ['is always $0', { priceFactor: 0 }, 0],
    ['has only other spend', { priceFactor: 0, otherHourly: () => 0.15 * LIST_HOURLY }, 0],
    ['has only ever had other spend', { priceFactor: 0, otherHourly: () => 0.15 * LIST_HOURLY }, 9],
  ])('is reported once, and the estimate stands, when it %s', async (_, terms, history) => {
    const a = account({ period, limit: 1 / 1.59, terms, history });
    await a.runUntil(day(lastDay));
    expect(a.status().billing).toBe('uncovered');
    expect(a.titles().filter((title) => title.includes('does not cover'))).toHaveLength(1);
    expect(a.atList()).toBeCloseTo(1, 1.5);
  });

  it.each([
    ['its filter leaves their service out', { services: ['rds'] }],
    ['its filter leaves their account out', { accounts: ['111111111111'] }],
  ])('is no discount, however large, when %s', async (_, scope) => {
    const a = account({
      period,
      limit: 0.8,
      history: 9,
      terms: { priceFactor: 0, otherHourly: () => 0.7 * LIST_HOURLY },
    });
    a.billing.tamper = (bill) => ({ ...bill, ...scope });
    await a.runToEnd();
    expect([a.status().billing, a.atList()]).toEqual(['uncovered', expect.closeTo(1, 1.5)]);
    expect(a.status().notes.join()).toContain('Not on the bill');
  });
});

describe('a monthly bill', () => {
  it('does not cover targets in an account that this one does not pay for', async () => {
    const a = account({ limit: 2, terms: { plan: { covers: 0, discount: 0, accounts: ['111111111111'] } } });
    await a.runUntil(day(0.3));
    expect(a.titles()).toEqual(['Budget b: the bill does not cover its targets']);
    expect(budgetFindings({ name: 'b', ...a.status() })).toMatchObject([{ severity: 'error', subject: 'budget b' }]);
  });

  it.each([
    ['stops moving', (frozen) => () => frozen],
    ['falls to $0 for good', () => () => ({ monthToDate: 0 })],
  ])('that %s gives way to the estimate', async (_, fault) => {
    const a = account({ limit: 0.8 });
    await a.runUntil(day(8));
    a.billing.tamper = fault(await a.billing.read({ period: 'monthly' }, day(8)));
    await a.runToEnd();
    expect([a.status().billing, a.spent()]).toEqual(['uncovered', expect.closeTo(1, 1.5)]);
  });

  it('that cannot be read for days keeps nothing shed that the estimate does not need', async () => {
    const a = account({ limit: 0.7 });
    await a.runUntil(day(8));
    a.billing.tamper = () => Promise.reject(new Error('AccessDenied'));
    for (const name of ['api', 'web']) a.members[name].joined = false;
    await a.runUntil(day(9));
    expect(a.status().heldCount).toBe(1);
    await a.runUntil(day(10));
    expect(a.status()).toMatchObject({ billing: 'missing', heldCount: 0 });
  });
});

describe('a fee', () => {
  const MONTH = 720 * LIST_HOURLY;
  const withFee = (fee, fleet, budget = {}) =>
    account({ limit: 1 / fleet, budget, terms: { otherHourly: once(day(2.3), (fee * MONTH) / fleet) } });
  const warning = (a) => a.alerts.find(({ title }) => title.includes('cannot be met'));

  it.each([
    [0.1, 0.84],
    [0.4, 0.5],
  ])('of %d of the limit is not taken for a rate, and sheds nothing in a month that fits', async (fee, fleet) => {
    const a = withFee(fee, fleet);
    await a.runToEnd();
    expect([a.hoursShed(), a.spent()]).toEqual([{}, expect.closeTo(fee + fleet)]);
  });

  it('that puts the limit out of reach says what shedding would still save, and saves it', async () => {
    const a = withFee(0.7, 0.9);
    await a.runToEnd();
    const [, promised] = /would still save \$(\d+)\. It sheds all the same/.exec(warning(a).body);
    expect(((1.6 - a.spent()) * a.limit) / promised).toBeCloseTo(1, 1);
  });

  it('sheds nothing then under outOfReach: alert', async () => {
    const a = withFee(0.7, 0.9, { outOfReach: 'alert' });
    await a.runToEnd();
    expect([a.hoursShed(), a.status().level]).toEqual([{}, 'warn']);
    expect(warning(a).body).toMatch(/would still save \$\d+\. Everything is left running/);
  });

  it('still lands under outOfReach: alert while the limit is in reach', async () => {
    const a = withFee(0.3, 0.9, { outOfReach: 'alert' });
    await a.runToEnd();
    expect(a.spent()).toBeCloseTo(1, 1.5);
  });

  it('is warned of once, where the AWS Budget would count it', async () => {
    const a = account({ limit: 2 });
    a.billing.tamper = (bill) => ({ ...bill, lumps: ['upfront fees', 'tax'] });
    await a.runUntil(day(3));
    expect(a.alerts).toMatchObject([{ body: expect.stringContaining('counts upfront fees, tax') }]);
    expect(budgetFindings({ name: 'b', ...a.status() })).toMatchObject([{ severity: 'warning' }]);
  });
});

it.each([
  [0.55, -1],
  [0.55, -0.3],
  [0.55, 0.2],
  [0.8, -0.6],
  [1.2, -0.6],
])('sheds nothing for a credit of %d of the limit, %d days into the month', async (credit, when) => {
  const otherHourly = once(day(when), (-credit * 720 * LIST_HOURLY) / 0.91);
  const a = account({ limit: 1 / 0.91, from: day(-9), history: 22, terms: { otherHourly } });
  await a.runUntil(day(12));
  expect(a.hoursShed()).toEqual({});
  expect(a.status().projected).toBeLessThan(0.93 * a.limit);
});
