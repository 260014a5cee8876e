import { describe, expect, it } from 'vitest';
import { readSubjects } from '../../../cli/evaluate/live-subjects.js';
import { backtestJson, verdictOf } from '../../../cli/evaluate/results/backtest.js';
import { backtestPage } from '../../../cli/evaluate/results/backtest-page.js';
import { serviceOf } from '../../../cli/evaluate/service.js';
import { backtest } from '../../../cli/evaluate/studies/backtest.js';
import { SimulatedAccount } from '../../../cli/simulator/account.js';
import { parseConfig } from '../../../shared/config/parse.js';
import { DAY, HOUR } from '../../../shared/core/time.js';
import { resolveSettings } from '../../../shared/targets/settings.js';
import { FIRST_MONDAY, generatedTrace, SHAPES, subjectOf } from '../../support/loads.js';

function study(given = {}, about = {}, options = {}) {
  const subject = {
    ...subjectOf(generatedTrace(SHAPES.wave, { days: 5, ...options })),
    settings: resolveSettings(),
    ...about,
  };
  const service = serviceOf(subject, { spotDiscount: 0.6, utilization: 0.5, ...given });
  return { subject, service, result: backtest(subject, service), stresses: [] };
}

describe('the headline of a backtest', () => {
  it('has no dollars that rest on a guess, and says what was assumed straight after', () => {
    const [lead, assumed] = verdictOf(study());
    expect(lead).toMatch(/saves \d+% of the bill, with .* a month/);
    expect(lead).not.toContain('$');
    expect(assumed).toMatch(/size of the service.*price.*slow above 75%/);
  });

  it('has dollars, and no assumptions, once they are all given', () => {
    const verdict = verdictOf(study({ price: 1, slowAt: 0.8 }, { settings: resolveSettings({ unitCapacity: 1 }) }));
    expect(verdict[0]).toMatch(/\(\$[\d,]+ a month\)/);
    expect(verdict.join()).not.toContain('assumes');
  });

  it('says so when slow minutes are counted above another utilization', () => {
    expect(verdictOf(study({ slo: 0.999 })).join()).toContain('only above 99.9% utilization');
    expect(verdictOf(study()).join()).not.toContain('--slo-utilization');
  });

  it('does not pass off the default startup or shortfall price as the user’s', () => {
    const studied = study({}, { settings: resolveSettings({ shortfallPrice: 20 }) });
    expect(backtestJson(studied).service.origins).toMatchObject({ startup: 'assumed', shortfallPrice: 'given' });
    expect(backtestPage(studied)).toContain('(assumed; set --startup)');
  });

  it('warns that hourly rows hide risk', () => {
    expect(verdictOf(study({}, {}, { step: HOUR })).join()).toContain('Its rows are 1 h apart');
    expect(verdictOf(study()).join()).not.toContain('Its rows are');
  });

  it('claims no saving from values that are not load, on the page and in JSON too', () => {
    const notLoad = 'cpu.csv looks like average utilization';
    const doubted = study({}, { notLoad, warnings: [notLoad] });
    expect(verdictOf(doubted)).toEqual([expect.stringContaining(notLoad)]);
    expect(backtestJson(doubted)).toMatchObject({ warnings: [notLoad], advice: { monthlySaving: 0 } });
    expect(backtestPage(doubted)).toContain(notLoad);
  });
});

it('fits an assumed size to the bounds, and so invents no outage', () => {
  const { current } = study({ min: 4, max: 12 }).result;
  expect(current.figures.unservedShare).toBe(0);
  expect(current.figures.meanUnits).toBeGreaterThan(5);
});

it('takes a live target’s limit from its latency, and with none runs it no hotter', async () => {
  const account = new SimulatedAccount(FIRST_MONDAY);
  const add = (name, latency) =>
    account.add({
      kind: 'ecs',
      name,
      tags: {},
      bounds: { min: 2, max: 200 },
      utilization: 0.5,
      demand: SHAPES.hourlyJob,
      latency,
    }).target;
  const targets = [add('a/timed', (utilization) => 1 + (utilization / 0.7) ** 8), add('a/untimed', undefined)];
  account.advanceTo(FIRST_MONDAY + 4 * DAY);
  const request = { config: parseConfig({}), overrides: {}, from: FIRST_MONDAY, to: account.now };
  const subjects = await readSubjects({ fleet: account, load: account }, targets, request);
  const [timed, untimed] = subjects.map((subject) => serviceOf(subject, { spotDiscount: 0.6 }));
  expect(timed.origins.slowAt).toBe('measured');
  expect(timed.speed.safe).toBeLessThan(0.72);
  expect(untimed.caveats.join()).toContain('no latency');
  expect(backtest(subjects[1], untimed).managedUtilization).toBe(0.5);
});
