import { beforeAll, expect, it, vi } from 'vitest';
import { scanSummary } from '../../../cli/evaluate/results/scan.js';
import { type Scan, scan } from '../../../cli/evaluate/studies/scan.js';
import { SimulatedAccount } from '../../../cli/simulator/account.js';
import { parseConfig } from '../../../shared/config/parse.js';
import { DAY } from '../../../shared/core/time.js';
import { FIRST_MONDAY, SHAPES } from '../../support/loads.js';
import { testPrices } from '../../support/prices.js';

const END = FIRST_MONDAY + 8 * DAY;
const progress = [];
let result: Scan;

beforeAll(async () => {
  const account = new SimulatedAccount(FIRST_MONDAY);
  const add = (name, spec = {}) =>
    account.add({
      kind: 'ecs',
      name: `prod/${name}`,
      tags: {},
      bounds: { min: 2, max: 200 },
      utilization: 0.85,
      demand: SHAPES.flat,
      latency: () => 0.05,
      ...spec,
    });
  add('calm');
  add('swamped', { demand: SHAPES.hourlyJob, utilization: 0.6 });
  add('padded', { bounds: { min: 45, max: 200 } });
  add('cold', { utilization: 0.3 });
  add('fixed', { bounds: undefined, utilization: undefined, units: 100 });
  add('daemon').unsupported = 'it is a daemon service';
  add('frozen').suspended.scaleIn = true;
  add('typo', { tags: { 'forescale:startup': 'soon' } });
  add('silent', { demand: () => Number.NaN });
  add('broken');
  account.advanceTo(END - DAY);
  add('young');
  account.advanceTo(END);
  const readPolicies = account.readPolicies.bind(account);
  vi.spyOn(account, 'readPolicies').mockImplementation((target) =>
    target.name === 'prod/broken' ? Promise.reject(new Error('denied')) : readPolicies(target),
  );
  const request = {
    config: parseConfig({}),
    overrides: {},
    from: FIRST_MONDAY,
    to: END,
    targets: await account.listAll(),
  };
  result = await scan(
    { fleet: account, load: account, prices: testPrices() },
    { ...request, onProgress: (done) => progress.push(done) },
  );
});

const finding = (name) => result.findings.find((one) => one.name === `ecs/prod/${name}`);

it('ranks by gain, and leaves alone what would gain nothing', () => {
  expect(result.findings.map(({ name, advice }) => `${name} ${advice.action}`)).toEqual([
    'ecs/prod/swamped investigate',
    'ecs/prod/fixed manage',
    'ecs/prod/padded lower-minimum',
    'ecs/prod/cold manage',
    'ecs/prod/calm leave-alone',
  ]);
  expect(finding('calm').tags).toEqual({});
  expect(progress).toEqual([...Array(11).keys()]);
});

it("simulates each target's own settings, at the cost that it really has", () => {
  expect(finding('cold').service).toMatchObject({
    targetUtilization: 0.3,
    min: 2,
    max: 200,
    origins: { targetUtilization: 'aws', price: 'aws' },
  });
  expect(finding('cold').current.meanUnits).toBe(67);
  expect(finding('cold').caveats.join()).not.toContain('really ran');
  expect(finding('cold').caveats.join()).toContain('The gain is from the utilization target, not from the forecast');
  expect(finding('cold').caveats.join()).toContain('known only up to about 38%');
  expect(finding('fixed').current.monthlyCost).toBeCloseTo(100 * 730 * finding('fixed').service.price);
});

it('claims no saving where saturated CPU hides an overload', () => {
  expect(finding('swamped')).toMatchObject({
    advice: { monthlySaving: 0 },
    caveats: expect.arrayContaining([expect.stringContaining('hides true demand')]),
  });
  expect(finding('swamped').tags).toEqual({});
});

it('counts no slow minutes in its headline for a service whose own are unknown', () => {
  const swamped = finding('swamped');
  const figures = { ...swamped.current, monthlySlowMinutes: swamped.current.monthlySlowMinutes - 400 };
  const summary = scanSummary({ findings: [{ ...swamped, advice: { ...swamped.advice, action: 'assist', figures } }] });
  expect(summary).not.toContain('slow minute');
  expect(summary).toContain('Saturated CPU hides the true demand of 1 target');
});

it('gives the tags and steps that bring about what was simulated', () => {
  expect(finding('fixed').tags).toEqual({
    'forescale:mode': 'manage',
    'forescale:min-capacity': '2',
    'forescale:max-capacity': '200',
  });
  expect(finding('cold').steps).toEqual([expect.stringContaining('delete owner-tracking')]);
});

it('says why a target is left out, and goes on past one that fails', () => {
  expect(
    Object.fromEntries(result.skipped.map(({ name, reason }) => [name.slice('ecs/prod/'.length), reason])),
  ).toEqual({
    daemon: 'it is a daemon service',
    frozen: expect.stringContaining('scale-in is suspended'),
    typo: expect.stringContaining('forescale:startup'),
    silent: expect.stringContaining('no datapoints'),
    young: 'it has 24 h of history, and needs 3 d more',
  });
  expect(result.failed).toEqual([{ name: 'ecs/prod/broken', reason: 'denied' }]);
});
