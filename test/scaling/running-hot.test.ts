import { describe, expect, it } from 'vitest';
import { DAY, HOUR, MINUTE } from '../../shared/core/time.js';
import { handedOver, START, slowsAt, truth, wave } from './managed-world.js';

/** Hot by 14:00. Whatever is then put in `world.twist` changes the service. */
async function hot(options = {}) {
  const twist = { latency: slowsAt(1), errors: () => 0, demand: wave };
  const spec = {
    latency: (utilization, time) => twist.latency(utilization, time),
    errors: (utilization) => twist.errors(utilization),
    demand: (time) => twist.demand(time),
  };
  const world = await handedOver({ ...options, spec });
  await world.runFor(4 * HOUR);
  expect(world.target()).toBeGreaterThan(65);
  return { ...world, twist, before: world.target() };
}

describe('how hot a service runs', () => {
  it.each([
    ['a steep curve', slowsAt(0.8)],
    ['a gentle one', (utilization) => 1 + (utilization / 0.8) ** 3],
    ['a cliff', (utilization) => (utilization > 0.8 ? 5 : 1)],
  ])('stays under the limit of %s, in small steps', async (_, latency) => {
    const world = await handedOver({ spec: { latency, utilization: 0.5 } });
    await world.runFor(1.5 * DAY);
    const { ours, theirs } = truth(world, START, world.account.now, 0.8);
    const targets = world.targets();
    expect(ours.unitHours).toBeLessThan(0.97 * theirs.unitHours);
    expect(ours.slow).toBeLessThanOrEqual(15);
    expect(Math.max(...targets.slice(1).map((target, index) => target - targets[index]))).toBeLessThan(0.0501);
  });

  it('is no hotter than the reference with no latency, unless the owner vouches for more', async () => {
    const world = await handedOver({ spec: { latency: undefined } });
    await world.runFor(3 * HOUR);
    expect(world.targets()).toEqual([0.6]);
    expect((await world.status()).reason).toContain('no hotter than the reference');
    world.resource.tags['forescale:max-utilization'] = '0.7';
    await world.runFor(3 * HOUR);
    expect(world.targets()).toEqual([0.6, 0.65, 0.7]);
  });

  it('writes a target once, though its percentage divided by 100 is not quite the same number', async () => {
    const world = await handedOver({ tags: { 'forescale:max-utilization': '0.641' } });
    await world.runFor(2 * HOUR);
    expect(world.targets()).toEqual([0.6, 0.641]);
  });

  it('keeps to a latencyTarget that the owner names', async () => {
    const world = await handedOver({ tags: { 'forescale:latency-target': '50.5ms' } });
    await world.runFor(3 * HOUR);
    expect(world.targets()).toEqual([0.6]);
  });
});

describe('stepping back', () => {
  it.each([
    ['latency', (world) => Object.assign(world.twist, { latency: (utilization) => (utilization > 0.605 ? 1 : 0.05) })],
    ['errors', (world) => Object.assign(world.twist, { errors: (utilization) => (utilization > 0.605 ? 0.2 : 0) })],
    ['the SLO alarm', (world) => world.account.alarms.set('slo', 'ALARM')],
  ])('follows %s on the next tick, and is remembered', async (_, hurt) => {
    const world = await hot();
    // Between two scale-ins it can be as cool as the reference, and nothing would hurt it.
    while (wave(world.account.now) / world.resource.desired < 0.65) await world.tick();
    world.account.alarms.set('slo', 'OK');
    world.resource.tags['forescale:slo-alarm'] = 'slo';
    hurt(world);
    await world.tick();
    expect(world.target()).toBeLessThan(world.before);
    await world.runFor(10 * MINUTE);
    world.account.alarms.set('slo', 'OK');
    Object.assign(world.twist, { latency: slowsAt(1), errors: () => 0 });
    world.writes.length = 0;
    await world.runFor(DAY + 2 * HOUR);
    expect(Math.max(world.target(), ...world.targets().map((target) => 100 * target))).toBeLessThan(world.before);
  });

  it('does not follow a burst that the reference would have suffered too', async () => {
    const world = await hot();
    const from = world.account.now;
    world.twist.demand = (time) => wave(time) * (time > from && time < from + 8 * MINUTE ? 3 : 1);
    await world.runFor(HOUR);
    expect(truth(world, from, world.account.now, 1).ours.slow).toBeGreaterThanOrEqual(5);
    expect(world.target()).toBeGreaterThanOrEqual(world.before);
  });

  it('buys nothing for a broken dependency, and takes up the saving again', async () => {
    const world = await hot();
    const from = world.account.now;
    world.twist.latency = (utilization, time) => slowsAt(1)(utilization) + (time < from + 3 * HOUR ? 2 : 0);
    await world.runFor(3 * HOUR);
    const { ours, theirs } = truth(world, from, world.account.now, 1);
    expect(ours.unitHours).toBeLessThan(1.02 * theirs.unitHours);
    expect(Math.min(...world.targets())).toBe(0.6);
    await world.runFor(DAY);
    expect(world.target()).toBeGreaterThanOrEqual(world.before);
    expect((await world.record()).review.speed.slowAt).toBeUndefined();
  });

  it('goes to the reference when the load has been unknown for an hour', async () => {
    const world = await hot();
    world.twist.demand = () => Number.NaN;
    await world.runFor(75 * MINUTE);
    expect(world.target()).toBe(60);
  });
});

describe('a new revision', () => {
  it('keeps the saving, and goes no hotter until it has run for a while', async () => {
    const world = await handedOver();
    await world.runFor(70 * MINUTE);
    world.resource.revision = '2';
    await world.runFor(110 * MINUTE);
    expect(world.targets()).toEqual([0.6, 0.65]);
    await world.runFor(HOUR);
    expect(world.target()).toBeGreaterThan(65);
  });
});
