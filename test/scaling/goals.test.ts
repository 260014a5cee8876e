import { describe, expect, it } from 'vitest';
import { sum } from '../../shared/core/statistics.js';
import { DAY, HOUR, MINUTE, PERIOD } from '../../shared/core/time.js';
import { OPTIONS } from '../../shared/floor/options.js';
import { readOverview } from '../../shared/status/overview.js';
import { fleetSavingsLines, savingsLines } from '../../shared/status/savings.js';
import { resolveSettings } from '../../shared/targets/settings.js';
import { choose } from '../../shared/tuning/review.js';
import { scoreOf } from '../../shared/tuning/score.js';
import { NO_FLOORS, runTrial } from '../../shared/tuning/trial.js';
import { noisy } from '../forecast/loads.js';
import { beforeHandOver, handedOver, slowsAt, truth, wave } from './managed-world.js';
import { at, morningPeak, scenario } from './scenario.js';

const bursts = (time) => (noisy(() => 1, 1)(time - (time % PERIOD)) > 2.3 ? 20 : 3);
const overviewOf = ({ deployment, account }) => readOverview(deployment.store, account.scope, account.now);

describe('the goal', () => {
  it.each([
    [{ mode: 'manage' }, 'save'],
    [{ mode: 'assist' }, 'protect'],
    [{ mode: 'manage', shortfallPrice: 50 }, 'protect'],
    [{ mode: 'assist', shortfallPrice: 50, goal: 'save' }, 'save'],
  ])('of %j is %s', (given, goal) => {
    expect(resolveSettings(given).goal).toBe(goal);
  });

  it('of saving never buys protection from bursts, and says what protect would', async () => {
    const world = await handedOver({ spec: { demand: bursts, latency: slowsAt(0.85) } });
    const from = world.account.now;
    await world.runFor(DAY);
    const { ours, theirs } = truth(world, from, world.account.now, 0.85);
    expect(ours.unitHours).toBeLessThan(1.02 * theirs.unitHours);
    const [{ savings }] = (await overviewOf(world)).targets;
    expect(savings.ifProtected.badlyServed).toBeLessThan(savings.ifProtected.badlyServedNow / 2);
    expect(savingsLines(savings).join()).toMatch(/goal: protect would make that .* add about \$\d+.* a month/);
  });

  it('of saving does not trade a few very slow minutes for many slightly slow ones', () => {
    // Each day has one burst, which only a floor is in time for, and a ripple that the reference has room for.
    const loadAt = (minute) => (minute % 1440 >= 600 && minute % 1440 < 610 ? 60 : minute % 10 === 0 ? 26 : 20);
    const load = Float64Array.from({ length: 7 * 1440 }, (_, minute) => loadAt(minute));
    const options = Array.from({ length: 7 * 288 }, (_, period) =>
      new Float64Array(OPTIONS).fill(Math.max(loadAt(5 * period + 6), loadAt(5 * period + 11)), 1),
    );
    const past = { start: 0, load, options };
    const reference = { ...resolveSettings({}), unitCapacity: 1, targetUtilization: 0.6, min: 2, max: 100 };
    const range = { min: 0.4, max: 0.85, vouched: false };
    const brief = { reference, present: 0.6, goal: 'save', range, atMost: 0.85 };
    const { utilization, rule } = choose(past, brief, { safe: 0.9, slowAt: 0.9 });
    const [ours, theirs] = [
      { world: { ...reference, targetUtilization: utilization }, rule },
      { world: reference, rule: NO_FLOORS },
    ].map((setup) => scoreOf(load, runTrial(past, setup), 1, 0.9));
    expect(sum(ours.billed)).toBeLessThan(0.95 * sum(theirs.billed));
    expect(sum(ours.slowMinutes)).toBeLessThan(1.25 * sum(theirs.slowMinutes));
  });

  it('of protecting sizes floors by what a unit serves well, in assist mode too', async () => {
    const peakFloor = async (latency) => {
      const world = scenario({ spec: { latency, utilization: 0.5 }, history: 5 * DAY });
      await world.runUntil(at('09:00'));
      return world.resource.bounds.min;
    };
    expect((await peakFloor(slowsAt(0.7))) / (await peakFloor(undefined))).toBeGreaterThan(1.3);
  });
});

describe('the ledger', () => {
  it.each([
    ['a hotter target', 'manage', noisy(wave, 0.03), (saved) => saved > 0.05],
    ['floors', 'assist', morningPeak, (saved) => saved < 0],
  ])('comes within 3%% of the bill for %s', async (_, mode, demand, isRightWay) => {
    const options = { spec: { demand, latency: slowsAt(0.9) }, tags: { 'forescale:mode': mode } };
    const world = await (mode === 'manage' ? handedOver(options) : beforeHandOver(options));
    await world.runFor(2 * DAY + HOUR);
    const { until, price } = (await world.record()).review;
    const { ours, theirs } = truth(world, at('07:55'), until, 0.9);
    const { targets, savings: total } = await overviewOf(world);
    const [{ savings }] = targets;
    const saved = theirs.unitHours - ours.unitHours;
    expect(isRightWay(saved / theirs.unitHours)).toBe(true);
    expect(Math.abs(savings.dollars / price.hourly - saved)).toBeLessThan(0.03 * theirs.unitHours);
    expect(Math.abs(savings.slowMinutes - ours.slow)).toBeLessThanOrEqual(5);
    expect(Math.abs(savings.referenceSlowMinutes - theirs.slow)).toBeLessThanOrEqual(5);
    expect(total.dollars).toBe(savings.dollars);
    expect(fleetSavingsLines(total)[0]).toMatch(/^Estimate/);
  });

  it('keeps a managed target from being ok while it has been slower than under its owner', async () => {
    // From 14:00, a spike every fourth minute: only the reference has room for it, and no latency shows it.
    const spiky = (time) => time >= at('14:00') && Math.floor(time / MINUTE) % 4 === 0;
    const world = await handedOver({
      spec: { demand: (time) => (spiky(time) ? 21 : 14), latency: undefined },
      tags: { 'forescale:max-utilization': '0.85' },
    });
    await world.runUntil(at('14:00'));
    expect((await world.status()).health).toBe('ok');
    await world.runFor(DAY);
    expect((await world.status()).health).toBe('degraded');
    expect((await world.record()).conditions[0].alert.body).toMatch(/too slow for \d\d+ minutes against 0/);
    expect(world.target()).toBe(60);
  });

  it('claims nothing in observe mode, and gives advice that holds when it is applied by hand', async () => {
    const spec = { bounds: { min: 20, max: 60 } };
    const world = await beforeHandOver({ spec, tags: { 'forescale:mode': 'observe' } });
    await world.runFor(DAY + HOUR);
    const [{ savings }] = (await overviewOf(world)).targets;
    expect(savings.dollars).toBe(0);
    expect(savingsLines(savings)).toEqual([
      expect.stringMatching(/^A utilization target of \d+% and a minimum of \d+ would save about \$\d+/),
    ]);

    const { utilization, min, units, unitsNow } = savings.byHand;
    const { resource } = world;
    const applied = { ...resource, spec: { ...resource.spec, utilization, bounds: { min, max: 60 } } };
    const { ours: today, theirs: advised } = truth({ resource: applied }, resource.createdAt, world.account.now, 1);
    expect(advised.unitHours / today.unitHours).toBeCloseTo(units / unitsNow, 1);
    expect(advised.slow).toBe(0);
  });
});

describe('after a change of settings, a target behaves like one that always had them:', () => {
  it.each([
    ['a lower price', bursts, { 'forescale:shortfall-price': '200' }, { 'forescale:shortfall-price': '2' }, 2],
    ['a long stabilization', morningPeak, {}, { 'forescale:stabilization': '6h', 'forescale:shortfall-price': '5' }, 2],
    ['a lower minimum', morningPeak, {}, {}, 34],
  ])('%s', async (_, demand, earlier, later, earlierMin) => {
    const floorsWith = async (tags, min) => {
      const spec = { demand, bounds: { min: 2, max: 60 }, requestsPerUnit: 100 };
      const always = { 'forescale:signal': 'alb', 'forescale:unit-capacity': '100' };
      const world = scenario({ history: 6 * DAY, spec, tags: { ...always, ...tags, 'forescale:mode': 'observe' } });
      world.account.advanceTo(at('08:00'));
      world.resource.setBounds({ min });
      await world.tick();
      world.resource.setBounds({ min: 2 });
      world.resource.tags = { ...always, ...later, 'forescale:mode': 'assist' };
      await world.runUntil(at('09:00'));
      return [(await world.record()).review.rule, world.resource.bounds.min];
    };
    const [changed, always] = [await floorsWith(earlier, earlierMin), await floorsWith(later, 2)];
    expect(changed).toEqual(always);
    expect(always[1] > 2).toBe(earlierMin > 2);
  });
});
