import { describe, expect, it, vi } from 'vitest';
import { cpuTracking } from '../../cli/simulator/resource.js';
import { HOUR, MINUTE } from '../../shared/core/time.js';
import { takeOver } from '../../shared/scaling/policy/takeover.js';
import { releaseTarget } from '../../shared/scaling/tick/release.js';
import { beforeHandOver, handedOver } from './managed-world.js';

const young = (spec = {}, tags = {}) => ({ history: HOUR, spec, tags });
const onRequests = { name: 'requests', type: 'tracking', scalesIn: true, metric: 'alb', targetValue: 900 };

describe('the reference', () => {
  it.each([0.3, 0.5, 0.9])(
    'is the owner’s target of %f, where our policy starts on the next tick',
    async (utilization) => {
      const world = await handedOver(young({ utilization }));
      expect(world.targets()).toEqual([utilization]);
      expect((await world.status()).reason).not.toContain('The reference');
    },
  );

  it.each([
    [{}, 0.6, 'is assumed'],
    [{ 'forescale:target-utilization': '0.45' }, 0.45, 'from targetUtilization'],
  ])('with no policy seen and tags %j is %f, and says so', async (tags, utilization, words) => {
    const world = await beforeHandOver(young({ utilization: undefined }, tags));
    expect(world.targets()).toEqual([utilization]);
    expect((await world.status()).reason).toContain(words);
  });

  it('is not guessed for a policy on another metric', async () => {
    const world = await beforeHandOver(young());
    world.resource.policies = [onRequests];
    await world.tick();
    world.resource.policies = [];
    await world.tick();
    expect(world.targets()).toEqual([]);
    expect(await world.status()).toMatchObject({
      health: 'failing',
      reason: expect.stringContaining('targetUtilization'),
    });
    world.resource.tags['forescale:target-utilization'] = '0.5';
    await world.tick();
    expect(world.targets()).toEqual([0.5]);
  });

  it('follows an edit of our policy, which no step overwrites', async () => {
    const world = await handedOver();
    await world.runFor(1.5 * HOUR);
    world.resource.policies = [cpuTracking(world.resource.policies[0].name, 0.42)];
    world.resource.spec.latency = undefined;
    await world.runFor(1.2 * HOUR);
    expect((await world.record()).reference.utilization).toBe(0.42);
    expect(world.targets()).not.toContain(0.7);
    world.resource.tags['forescale:mode'] = 'assist';
    await world.tick();
    expect(world.target()).toBe(42);
  });

  it.each([
    ['the tag goes', (world) => Object.assign(world.resource, { tags: {} }) && world.tick()],
    ['an operator releases it', (world) => releaseTarget(world.deployment.services, world.resource.target)],
  ])('is returned to when %s', async (_, leave) => {
    const world = await handedOver({ spec: { utilization: 0.5 } });
    await world.runFor(1.5 * HOUR);
    expect(world.target()).toBeGreaterThan(50);
    // The tick may just have written, which locks the target for half a minute.
    world.account.advanceTo(world.account.now + MINUTE);
    await leave(world);
    expect(world.target()).toBe(50);
  });
});

describe('a takeover', () => {
  async function ready(policies = undefined) {
    const world = await beforeHandOver(young({ utilization: 0.5 }));
    world.resource.policies = policies ?? world.resource.policies;
    await world.tick();
    const theirs = world.resource.policies;
    const copyOf = async (name) => ({
      name,
      input: {},
      restore: async () => void world.resource.policies.push(theirs.find((policy) => policy.name === name)),
    });
    const run = () => takeOver(world.deployment.services, world.resource.target, { copyOf, announce: () => undefined });
    return { ...world, theirs, run };
  }

  it('swaps their policy for ours at their target, and a second one changes nothing', async () => {
    const world = await ready();
    expect(await world.run()).toBe('swapped');
    await world.tick();
    expect(await world.run()).toBe('ours');
    expect(world.resource.policies).toEqual([cpuTracking('forescale-tracking-forescale', 0.5)]);
    expect((await world.record()).managed.utilization).toBe(0.5);
  });

  it.each([false, true])('puts theirs back when ours fails (having taken effect: %s)', async (tookEffect) => {
    const world = await ready();
    const put = world.account.putPolicy;
    vi.spyOn(world.account, 'putPolicy').mockImplementation(async (...args) => {
      if (tookEffect) await put(...args);
      throw new Error('Timeout');
    });
    await expect(world.run()).rejects.toThrow(/Timeout.*in place, as it was/);
    expect(world.resource.policies).toEqual(world.theirs);
  });

  it.each([
    [onRequests, 'another metric'],
    [{ name: 'steps', type: 'step', scalesIn: true, metric: 'other' }, 'step policy'],
    [{ ...cpuTracking('careful', 0.5), scalesIn: false }, 'never scales in'],
  ])('refuses %j, and changes nothing', async (policy, why) => {
    const world = await ready([policy]);
    await expect(world.run()).rejects.toThrow(why);
    expect(world.resource.policies).toEqual([policy]);
  });
});
