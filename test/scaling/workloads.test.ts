import { afterEach, expect, it, onTestFinished, vi } from 'vitest';
import { readSubjects } from '../../cli/evaluate/live-subjects.js';
import { assumptionsText } from '../../cli/evaluate/results/wording.js';
import { serviceOf } from '../../cli/evaluate/service.js';
import { diagnose } from '../../cli/operate/doctor/diagnose.js';
import { targetLines } from '../../cli/operate/status-text.js';
import { SimulatedDeployment } from '../../cli/simulator/deployment.js';
import { awsTargets } from '../../shared/aws/wiring/services.js';
import { parseConfig } from '../../shared/config/parse.js';
import { DAY, HOUR, MINUTE, SECOND } from '../../shared/core/time.js';
import { drawWidget } from '../../shared/dashboard/widget.js';
import { DEFAULT_HPA } from '../../shared/floor/hpa.js';
import { controls } from '../../shared/scaling/records/controls.js';
import { releaseTarget } from '../../shared/scaling/tick/release.js';
import { readOverview } from '../../shared/status/overview.js';
import { targetKey } from '../../shared/targets/target.js';
import { serve } from '../support/prometheus.js';
import { AwsError } from '../support/scripted-aws.js';
import { HOME, useScriptedAws } from '../support/use-scripted-aws.js';
import { at, morningPeak } from './scenario.js';

const t = useScriptedAws();
const target = { ...HOME, kind: 'kubernetes', name: 'prod/shop/cart' };
const LAUNCH = { calendar: { events: [{ name: 'launch', start: '2027-01-14T06:00', duration: '2h', floor: 20 }] } };
afterEach(() => vi.useRealTimers());

/** The deployed tick with its real adapters, beside a Deployment whose pods request half a core and whose HPA reads the floor. */
function cluster({ entry = {}, config = {}, start = '06:00', history = HOUR } = {}) {
  const account = {
    scope: HOME,
    get now() {
      return Date.now();
    },
    advanceTo: (time) => vi.setSystemTime(time),
  };
  vi.setSystemTime(at(start));
  const floors = () => t.endpoint.inputsOf('PutMetricData').map(({ MetricData }) => Number(MetricData[0].Value));
  const pods = { desired: () => Math.max(5, floors().at(-1) ?? 0), ready: () => pods.desired() };
  const metrics = {
    'pod_cpu_usage_total Average': (time) => (500 * morningPeak(time)) / 40,
    'pod_cpu_usage_total SampleCount': () => 5 * 40,
    'pod_cpu_request Average': () => 500,
    'replicas_desired Average': () => pods.desired(),
    'replicas_ready Average': () => pods.ready(),
  };
  t.endpoint.on('PutMetricData', {}).on('GetMetricData', ({ input: { MetricDataQueries, StartTime, EndTime } }) => ({
    MetricDataResults: MetricDataQueries.map(({ Id, MetricStat: { Metric, Stat, Period } }) => {
      const isOurs = Metric.Dimensions.map(({ Value }) => Value).join('/') === target.name;
      const valueAt = isOurs && Metric.Namespace === 'ContainerInsights' && metrics[`${Metric.MetricName} ${Stat}`];
      const times = [];
      for (let time = Math.max(StartTime, (at(start) - history) / SECOND); valueAt && time < EndTime; time += Period)
        times.push(time);
      return { Id, Timestamps: times, Values: times.map((time) => valueAt(time * SECOND)), StatusCode: 'Complete' };
    }),
  }));
  const deployment = new SimulatedDeployment(account, parseConfig({}));
  const servicesFor = (written) => {
    const parsed = parseConfig({ discoverByTag: false, ...written });
    return { ...deployment.services, config: parsed, ...awsTargets(t.aws, parsed) };
  };
  const listed = { kubernetes: target.name, mode: 'assist', startup: '90s', minCapacity: 2, maxCapacity: 60, ...entry };
  deployment.services = servicesFor({ targets: [listed], ...config });
  return {
    ...{ deployment, floors, pods, metrics, servicesFor },
    status: async () => (await deployment.recordOf(target))?.status,
    order: (state) => controls(deployment.store).save(targetKey(target), { state, at: Date.now() }, 0),
    async run(duration) {
      for (let left = duration; left > 0; left -= 5 * MINUTE) await deployment.tick();
    },
    async doctor() {
      const overview = await readOverview(deployment.store, HOME, Date.now());
      const { findings } = await diagnose(servicesFor({}), { overview, hasConfig: false, names: ['cart'] });
      return findings.filter(({ subject }) => subject === `kubernetes/${target.name}`);
    },
  };
}

it('publishes a floor before the peak, holds it for an hour with no load, and then lets it lapse', async () => {
  const world = cluster({ start: '08:20', history: 9 * DAY });
  await world.run(40 * MINUTE);
  expect(world.floors()[0]).toBeLessThan(6);
  const floor = world.floors().at(-1);
  expect(floor).toBeGreaterThanOrEqual(18);
  expect(await world.status()).toMatchObject({ health: 'ok', floor, unitCapacity: 0.5, owner: { min: 2, max: 60 } });
  expect(t.endpoint.inputsOf('PutMetricData').at(-1)).toMatchObject({
    Namespace: 'Forescale',
    MetricData: [
      {
        MetricName: 'ReplicaFloor',
        Dimensions: [
          { Name: 'Deployment', Value: 'forescale' },
          { Name: 'Target', Value: 'prod/shop/cart' },
        ],
      },
    ],
  });
  expect(new Set(t.endpoint.calls.map(({ action }) => action))).toEqual(new Set(['GetMetricData', 'PutMetricData']));

  t.endpoint.on('GetMetricData', new AwsError('AccessDenied'));
  await world.run(HOUR + 5 * MINUTE);
  expect(world.floors().slice(-13)).toEqual([...Array(12).fill(floor), 0]);
  expect(await world.status()).toMatchObject({ health: 'failing', floor: 0, reason: expect.stringMatching(/lapsed/) });
});

it.each([[{ entry: { mode: 'observe' } }], [{ config: { observeOnly: true } }]])(
  'publishes nothing with %j, even on release',
  async ({ entry, config }) => {
    const world = cluster({ entry, config: { ...LAUNCH, ...config } });
    await world.run(10 * MINUTE);
    expect(await world.status()).toMatchObject({ floor: 20, bounds: { min: 2 } });
    await releaseTarget(world.servicesFor({}), target);
    expect(world.floors()).toEqual([]);
  },
);

it('publishes 0 on release, from a CLI that has no config, and on every tick after', async () => {
  const world = cluster({ config: LAUNCH });
  await world.run(5 * MINUTE);
  await world.order('released');
  vi.setSystemTime(Date.now() + MINUTE);
  const released = await releaseTarget(world.servicesFor({}), target);
  expect(released).toEqual({ outcome: 'restored', bounds: { min: 2, max: 60 } });
  await world.run(5 * MINUTE);
  expect(world.floors()).toEqual([20, 0, 0]);
  expect(world.deployment.events.map(({ detail }) => detail.to.min)).toEqual([20, 2]);
});

it('shows in status and on the dashboard', async () => {
  const world = cluster({ config: LAUNCH });
  await world.run(15 * MINUTE);
  const overview = await readOverview(world.deployment.store, HOME, Date.now());
  expect(targetLines(overview.targets, overview).join('\n')).toMatch(/kubernetes\/prod\/shop\/cart +assist .*2-60/);
  expect(await drawWidget(world.deployment.services, {}, '')).toMatch(/kubernetes\/prod\/shop\/cart.*launch/s);
});

it('is studied under an HPA, with no config', async () => {
  const { config, fleetIn, loadIn } = cluster({ history: DAY }).servicesFor({});
  const request = { config, overrides: {}, from: at('06:00') - DAY, to: at('06:00') };
  const [subject] = await readSubjects({ fleet: fleetIn(HOME), load: loadIn(HOME) }, [target], request);
  const service = serviceOf(subject, { spotDiscount: 0 });
  expect(Math.max(...subject.trace.values)).toBeCloseTo(10);
  expect(service).toMatchObject({ hpa: DEFAULT_HPA, unitCapacity: 0.5, min: 1, origins: { bounds: 'assumed' } });
  expect(service.max).toBeGreaterThan(1000);
});

it('is not compared with an HPA that could never scale out, unless that is said', async () => {
  const world = cluster({ history: DAY });
  world.metrics['pod_cpu_usage_total Average'] = () => 800;
  const { config, fleetIn, loadIn } = world.servicesFor({});
  const request = { config, overrides: {}, from: at('06:00') - DAY, to: at('06:00') };
  const [subject] = await readSubjects({ fleet: fleetIn(HOME), load: loadIn(HOME) }, [target], request);
  const [measured, given] = [undefined, 0.95].map((utilization) =>
    serviceOf(subject, { spotDiscount: 0, utilization }),
  );
  expect(measured.targetUtilization).toBe(0.9);
  expect([measured, given].map((service) => /overstated/.test(assumptionsText(service)))).toEqual([false, true]);
});

it('is sent to Prometheus by doctor, when its query is at fault', async () => {
  const prometheus = await serve((_, response) => response.end('{"status":"success"}'));
  onTestFinished(prometheus.stop);
  const world = cluster({ entry: { signal: { prometheus: prometheus.url, query: 'typo' }, unitCapacity: 1 } });
  await world.run(10 * MINUTE);
  expect((await world.doctor()).find(({ check }) => check === 'metrics').fix).toMatch(/^Run its query/);
});

it('keeps publishing a paused floor after its event', async () => {
  const world = cluster({ config: LAUNCH, start: '07:45' });
  await world.run(5 * MINUTE);
  await world.order('paused');
  await world.run(40 * MINUTE);
  expect(world.floors()).toEqual(Array(9).fill(20));
});

it("steps up from its replicas while the SLO alarm fires, and takes the hook's word", async () => {
  const world = cluster({ entry: { sloAlarm: 'slow' } });
  t.endpoint.on('DescribeAlarms', { MetricAlarms: [{ AlarmName: 'slow', StateValue: 'ALARM' }] });
  await world.run(10 * MINUTE);
  world.deployment.services.hook = async () => ({ action: 'adjust', min: 500 });
  await world.run(5 * MINUTE);
  expect(world.floors()).toEqual([6, 7, 60]);
});

it.each([
  ['desired', 'its HPA asks for 5', /ScaledObject/],
  ['ready', 'only 5 of 20 replicas are ready', /pending/],
])('alerts once, and tells doctor, when too few replicas are %s', async (count, found, fix) => {
  const world = cluster({ config: LAUNCH });
  world.pods[count] = () => 5;
  await world.run(15 * MINUTE);
  expect(world.deployment.alerts).toEqual([]);
  await world.run(30 * MINUTE);
  expect(world.deployment.alerts).toMatchObject([{ body: `The floor is 20, and ${found}.` }]);
  expect((await world.status()).health).toBe('degraded');
  expect(await world.doctor()).toMatchObject([
    { problem: expect.stringContaining(found), fix: expect.stringMatching(fix) },
  ]);

  world.pods[count] = () => 19;
  await world.run(5 * MINUTE);
  expect([(await world.status()).health, await world.doctor()]).toEqual(['ok', []]);
});

it('does not alert while replicas trail a floor that keeps rising', async () => {
  const world = cluster();
  world.deployment.services.hook = async () => ({ action: 'adjust', min: 8 + 4 * world.floors().length });
  world.pods.ready = () => world.floors().at(-2) ?? 5;
  await world.run(50 * MINUTE);
  expect([world.floors().at(-1), world.deployment.alerts]).toEqual([44, []]);
});

it('says so when it cannot see the replicas, and still sets the floor', async () => {
  const world = cluster({ config: LAUNCH });
  delete world.metrics['replicas_ready Average'];
  await world.run(30 * MINUTE);
  expect([world.floors().at(-1), world.deployment.alerts]).toEqual([20, []]);
  expect((await world.status()).reason).toContain('Its replicas are not known');
  expect(await world.doctor()).toMatchObject([{ severity: 'warning', problem: expect.stringMatching(/not known/) }]);
});

it('fails while it may not publish, and shows no floor once the last has lapsed', async () => {
  const world = cluster({ config: LAUNCH });
  await world.run(5 * MINUTE);
  t.endpoint.on('PutMetricData', new AwsError('AccessDenied', 'not authorized'));
  await world.run(5 * MINUTE);
  expect(await world.status()).toMatchObject({ health: 'failing', floor: 20 });
  await world.run(10 * MINUTE);
  expect(await world.status()).toMatchObject({ health: 'failing', floor: 0, bounds: { min: 2 } });
});

it('forgets a workload that has left the config, whose floor then lapses', async () => {
  const world = cluster({ config: LAUNCH });
  await world.run(5 * MINUTE);
  world.deployment.services = world.servicesFor({});
  await world.run(5 * MINUTE);
  expect([world.floors(), await world.status()]).toEqual([[20], undefined]);
});

it.each([
  [{ tier: 'standard' }, /tier is "standard": .*a budget cannot shed it/],
  [{ mode: 'manage' }, /mode is "manage": .*never edits its HPA/],
  [{ lowestCapacity: 1 }, /lowestCapacity is 1: .*under its HPA's minimum/],
  [{ kubernetes: 'cart' }, /expected \[CLUSTER\/\]NAMESPACE\/NAME/],
])('refuses %j, with the reason', (entry, reason) => {
  expect(() => parseConfig({ targets: [{ kubernetes: target.name, ...entry }] })).toThrow(reason);
});
