import { describe, expect, it } from 'vitest';
import { costChanges, overloadedTime } from '../../../cli/demo/measures.js';
import { renderDemoReport } from '../../../cli/demo/report.js';
import { DAY, MINUTE, PERIOD } from '../../../shared/core/time.js';
import { DESKTOP, PHONE, useBrowser } from '../../support/browser.js';

const START = Date.UTC(2027, 2, 1);
const RUSH = 9 * 12;

/**
 * A demand of 2, and of 10 from 09:00 to 10:00, at $1 a unit for 5 minutes. Tracking alone is 10 minutes late for it.
 * With `floor`, capacity is 5 minutes early. With `stopped`, a hold stops it for the last 4 hours of the first day.
 */
function targetOf({ name = 'web', days = 2, floor = true, stopped = false } = {}) {
  const column = (of) => Float64Array.from({ length: days * 288 }, (_, period) => of(period % 288, period));
  const demand = column((slot) => (slot >= RUSH && slot < RUSH + 12 ? 10 : 2));
  const isHeld = (period) => stopped && period >= 240 && period < 288;
  const runOf = (from, held) => {
    const capacity = column((slot, period) => (held(period) ? 0 : slot >= from && slot < RUSH + 12 ? 10 : 2));
    const min = from < RUSH ? capacity : column(() => 2);
    const unserved = demand.map((units, period) => Math.max(0, units - capacity[period]));
    return { capacity, desired: capacity, unserved, min, max: column((_, period) => (held(period) ? 0 : 20)) };
  };
  const withForescale = runOf(floor ? RUSH - 1 : RUSH + 2, isHeld);
  const decisions = Array.from(withForescale.min, (min, period) => ({
    at: START + period * PERIOD + 2 * MINUTE,
    cause: isHeld(period) ? 'budget-hold' : 'forecast',
    reason: `Reason ${period} of ${name}.`,
    changed: min !== withForescale.min[period - 1],
    bounds: { min, max: withForescale.max[period] },
    floor: min > 2 ? min : 0,
  }));
  const traits = { kind: 'ecs', about: name, mode: 'assist', tier: stopped ? 'sheddable' : 'critical' };
  const terms = { owner: { min: 2, max: 20 }, utilization: { start: 0.6, end: 0.6 }, usdPerUnitHour: 12 };
  return { name, ...traits, ...terms, demand, withForescale, without: runOf(RUSH + 2, () => false), decisions };
}

function resultOf(targets, more = {}) {
  const end = START + Math.max(...targets.map(({ demand }) => demand.length)) * PERIOD;
  return { load: 'generated', start: START, end, targets, budget: undefined, assumptions: [], ...more };
}

function budgetDay(name = 'batch') {
  const levelAt = (period) => (period >= 240 && period < 288 ? 'shed' : 'ok');
  const ticks = Array.from({ length: 576 }, (_, period) => ({
    at: START + period * PERIOD + 2 * MINUTE,
    level: levelAt(period),
    spent: period,
    projected: 1400,
  }));
  const alerts = [{ at: START + DAY / 2, title: name, body: name, nextSteps: [name] }];
  return resultOf([targetOf(), targetOf({ name, stopped: true })], { budget: { dailyUsd: 1280, ticks, alerts } });
}

const textOf = (result) =>
  renderDemoReport(result)
    .replaceAll(/<(script|style|svg).*?<\/\1>|<[^>]*>/gs, '')
    .replaceAll('&#39;', "'");

describe("the demo's report", () => {
  it('says that a floor cost money when it did, and labels generated load', () => {
    const text = textOf(resultOf([targetOf()]));
    // 680 units a day against 656.
    expect(text).toContain('demand lost to overload fell 100% and compute cost rose 4%');
    expect(text).toContain('2 days of generated load');
    expect(text).toContain('A floor alone buys availability, never savings');
    expect(text).toContain('left 80% of demand unserved for 10 min');
    expect(text).toContain('Reason 107 of web.');
  });

  it('claims nothing where Forescale changed nothing, and shows the overload', () => {
    const text = textOf(resultOf([targetOf({ floor: false })], { load: 'traces' }));
    expect(text).toContain('overload was unchanged and compute cost was unchanged');
    expect(text).toContain('Its worst overload, which lost 80% of demand for 10 min.');
    expect(text).not.toMatch(/prevented|generated|NaN|n\/a|undefined/);
  });

  it('tells the budget day, and owns up to what was withheld and to a day over the limit', () => {
    const text = textOf(budgetDay());
    expect(text).toContain('Mon 1 Mar: the day that tested the budget');
    expect(text).toContain('It held back batch, for up to 4 h. No critical target was held.');
    expect(text).toMatch(/20:02Shedding\. .* Stopped: batch\./);
    expect(text).toContain('from 2.38% to 0.00%, a budget withheld 3.57% more, and compute cost was unchanged');
    expect(text).toContain('turned away 3.57% of demand on purpose');
    expect(text).toContain('Over the limit with Forescale: 1 day, by $80.00. Without: 2 days, by up to $32.00.');
  });

  it('splits the change of cost by its cause, and keeps holds out of the time overloaded', () => {
    expect(Object.fromEntries(costChanges(budgetDay()))).toEqual({ assist: 4 * 24, held: -48 * 2 });
    expect(overloadedTime(budgetDay())).toEqual({ withForescale: 0, without: 40 * MINUTE });
  });

  it('gives a few decisions a target, however long the run and however short a trace', () => {
    const page = renderDemoReport(resultOf([targetOf({ days: 60 }), targetOf({ name: 'short', days: 1 })]));
    expect(page.match(/Reason \d+/g).length).toBeLessThan(8);
    expect(page).not.toMatch(/[ ML]NaN/);
  });
});

describe("the demo's report in a browser", () => {
  const open = useBrowser();
  const name = `<img src=x>${'long'.repeat(40)}`;

  it.each([PHONE, DESKTOP])('fits %i px, with names as text', async (width) => {
    const { page, problems } = await open(renderDemoReport(budgetDay(name)), { width });
    expect(await problems()).toEqual([]);
    expect(await page.textContent('#target-1 h3')).toContain(name);
    await page.locator('#target-0 time a').first().click();
    expect(await page.textContent('#target-0 .plot')).toContain('09:00');
  });
});
