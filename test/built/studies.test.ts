import { readFileSync } from 'node:fs';
import { parse } from 'csv-parse/sync';
import { describe, expect, it } from 'vitest';
import { DAY, HOUR, isoTime, MINUTE } from '../../shared/core/time.js';
import { expectKeepsFields } from '../compatibility/keeps-fields.js';
import { DESKTOP, PHONE, useBrowser } from '../support/browser.js';
import { runCli, runCliJson, scratchFolder } from '../support/cli.js';
import { csvOf, FIRST_MONDAY, generatedTrace, SHAPES } from '../support/loads.js';

const files = scratchFolder();
const busy = (time) => SHAPES.office(time) + SHAPES.nightlyJob(time);
const LOAD = files.write('load.csv', csvOf(generatedTrace(busy, { days: 8 })));
const SHORT = files.write('short.csv', csvOf(generatedTrace(SHAPES.wave, { days: 4 })));
const rowsOf = (path) => parse(readFileSync(path), { columns: true });

describe('analyze', () => {
  it('reports the rows as they were read, from standard input', async () => {
    const stdin = 'Time;Load\r\n1800000120;4,5\r\n1800000000;1,5\r\n1800000000;1,5\r\n1800000060;\r\n';
    expect(await runCliJson(['analyze'], { stdin })).toMatchObject({
      points: 2,
      start: '2027-01-15T08:00:00Z',
      end: '2027-01-15T08:02:00Z',
      mean: 3,
      max: 4.5,
      pattern: 'unknown',
    });
  });

  it('reads YAML, whose parser the bundle must carry', async () => {
    const stdin = "Datapoints:\n- Sum: 900.0\n  Timestamp: '2027-03-01T00:00:00+00:00'\n  Unit: Count\n";
    expect(await runCliJson(['analyze'], { stdin })).toMatchObject({ points: 1, mean: 900 });
  });

  it('finds the pattern, and keeps its JSON fields', async () => {
    const analysis = await runCliJson(['analyze', LOAD]);
    expect(analysis).toMatchObject({
      pattern: 'scheduled-spikes',
      spikes: { schedule: ['daily at 02:00'] },
      strategy: { name: 'forecast-floor' },
    });
    expectKeepsFields('analyze', analysis);
  });

  it('warns of a running total, and of rows that a long gap cuts off', async () => {
    const total = await runCli(['analyze', '-'], {
      stdin: csvOf(generatedTrace((time) => time / HOUR, { days: 2, noise: 0 })),
    });
    expect(total.stderr).toContain('like a running total');
    const stray = await runCli(['forecast', '-'], { stdin: `${readFileSync(SHORT)}2020-01-01T00:00Z,5\n` });
    expect([stray.status, stray.stderr]).toEqual([0, expect.stringContaining('leaving out 1 row')]);
  });
});

describe('forecast', () => {
  it('gives 48 hours of ordered bands, the same in CSV and in JSON', async () => {
    const json = await runCliJson(['forecast', LOAD, '--csv', files.path('ahead.csv')]);
    const rows = rowsOf(files.path('ahead.csv')).map(({ timestamp, p10, p50, p90 }) => ({
      timestamp,
      p10: +p10,
      p50: +p50,
      p90: +p90,
    }));
    expect(rows).toEqual(json.forecast);
    expect([rows.length, rows[0].timestamp]).toEqual([576, isoTime(FIRST_MONDAY + 8 * DAY)]);
    expect(rows.filter(({ p10, p50, p90 }) => !(p10 >= 0 && p10 <= p50 && p50 <= p90))).toEqual([]);
    expectKeepsFields('forecast', json);
  });

  it("applies the config's events, and prints nothing but CSV when asked to", async () => {
    const config = files.write(
      'events.yaml',
      'calendar:\n  events:\n    - { name: sale, start: 2026-06-05T14:00, duration: 1h, multiplier: 3 }\n',
    );
    const { stdout } = await runCli(['forecast', SHORT, '--config', config, '--csv', '-']);
    const medianAt = (time) => Number(parse(stdout, { columns: true }).find(({ timestamp }) => timestamp === time).p50);
    expect(medianAt('2026-06-05T14:00:00Z') / medianAt('2026-06-05T13:55:00Z')).toBeCloseTo(3, 0);
  });
});

describe('backtest', () => {
  it('needs no flags, and says what it assumed', async () => {
    const { status, stdout } = await runCli(['backtest', SHORT]);
    expect(status).toBe(0);
    for (const text of [
      'Fixed at peak',
      'Fixed at average',
      'Target tracking at 60%',
      'Hourly predictive',
      'Forescale manage',
      'simulated',
      'set --unit-capacity',
      'set --price',
      'never savings',
    ]) {
      expect(stdout).toContain(text);
    }
  });

  it('keeps its JSON fields', async () => {
    expectKeepsFields('backtest', await runCliJson(['backtest', SHORT, '--max', '200', '--scenario']));
  });

  it('writes floors and forecasts that later load cannot change', async () => {
    const cut = FIRST_MONDAY + 3 * DAY;
    const run = async (name, shape) => {
      const [floors, forecasts] = [files.path(`${name}-floors.csv`), files.path(`${name}-forecasts.csv`)];
      const trace = files.write(`${name}.csv`, csvOf(generatedTrace(shape, { days: 4, step: MINUTE })));
      const world =
        '--unit-capacity 1 --target-utilization 0.5,0.7 --startup 5m --shortfall-price 50 --min 1 --max 400';
      await runCliJson(['backtest', trace, ...world.split(' '), '--floors', floors, '--forecasts', forecasts]);
      return { floors: rowsOf(floors), forecasts: rowsOf(forecasts) };
    };
    const [honest, altered] = [
      await run('honest', busy),
      await run('altered', (time) => busy(time) * (time < cut ? 1 : 5)),
    ];
    const early = ({ floors, forecasts }) => [
      floors.filter(({ timestamp }) => Date.parse(timestamp) < cut + 3 * MINUTE),
      forecasts.filter(({ origin }) => Date.parse(origin) <= cut),
    ];
    expect(early(altered)).toEqual(early(honest));
    expect(altered.floors).not.toEqual(honest.floors);
    expect(new Set(honest.floors.map(({ target }) => target))).toEqual(new Set(['0.5', '0.7']));
    const aheadOfCut = honest.forecasts
      .filter(({ origin }) => Date.parse(origin) === cut)
      .map(({ timestamp }) => Date.parse(timestamp) - cut);
    expect(aheadOfCut).toEqual([15 * MINUTE, HOUR, DAY]);
  });
});

it.each([
  [['backtest'], /name one source of load/],
  [['analyze', LOAD, '--asg', 'web'], /name one source of load/],
  [['analyze', 'nothing.csv'], /cannot read nothing.csv: there is no such file/],
  [['analyze', '--prometheus', 'http://127.0.0.1'], /--prometheus and --query go together/],
  [['analyze', '--ecs', 'web'], /CLUSTER\/SERVICE/],
  [['analyze', LOAD, '--time-zone', 'Mars/Olympus'], /IANA time zone/],
  [['analyze', LOAD, '--html', LOAD], /would be overwritten/],
  [['forecast', LOAD, '--json', '--csv', '-'], /only one output/],
  [['backtest', LOAD, '--until', '2026-06-02'], /it has 24 h of history, and needs 24 h more/],
  [['backtest', LOAD, '--min', '9', '--max', '3'], /minimum \(9\) is above the maximum \(3\)/],
  [['backtest', LOAD, '--target-utilization', '60'], /Expected a share/],
  [['design', LOAD, '--format', 'hpa', '--name', 'Web App'], /lowercase letters/],
  [['scan', '--days', '90'], /CloudWatch keeps 5-minute data for 62 days/],
])('refuses %j in one line', async (args, message) => {
  const { status, stdout, stderr } = await runCli(args);
  expect([status, stdout]).toEqual([1, '']);
  expect(stderr).toMatch(message);
  expect(stderr.trim()).not.toContain('\n');
});

describe('pages', () => {
  const open = useBrowser();
  const name = '<img src=x onerror=alert(1)>.csv';
  const hostile = files.write(name, readFileSync(SHORT));

  it.each([['analyze'], ['forecast'], ['backtest', '--scenario'], ['design']])(
    'of %s work at both widths, and show a name as text',
    async (command, ...flags) => {
      const { stdout } = await runCli([command, hostile, '--html', '-', ...flags]);
      for (const width of [PHONE, DESKTOP]) {
        const { page, problems } = await open(stdout, { width });
        expect(await page.locator('.subject').textContent()).toContain(name);
        expect(await page.locator('.plot svg').count()).toBeGreaterThan(0);
        expect(await page.locator('main').textContent()).not.toMatch(/NaN|undefined|Infinity/);
        expect(await problems()).toEqual([]);
        await page.close();
      }
    },
  );
});
