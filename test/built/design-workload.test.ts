import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { parse, parseAllDocuments } from 'yaml';
import { readConfigFile } from '../../shared/config/file.js';
import { DAY, floorTo, PERIOD } from '../../shared/core/time.js';
import { commentedIn } from '../kubernetes/commented-yaml.js';
import { runCli, runCliJson, scratchFolder } from '../support/cli.js';
import { SHAPES } from '../support/loads.js';
import { noPrometheus, samples, startPrometheus } from '../support/prometheus.js';

const files = scratchFolder();

describe.skipIf(noPrometheus)('a workload that the config lists', () => {
  let prometheus: Awaited<ReturnType<typeof startPrometheus>>;
  beforeAll(async () => {
    const to = floorTo(Date.now(), PERIOD);
    prometheus = await startPrometheus(
      samples('requests', { from: to - 6 * DAY, to, step: PERIOD }, SHAPES.nightlyJob),
    );
  });
  afterAll(() => prometheus?.stop());

  const signalOf = () => ({ prometheus: prometheus.url, query: 'sum(requests)' });
  const study = (run, ...words: string[]) => studyWith({}, run, ...words);

  /** With no AWS credentials. */
  function studyWith(more, run, ...words: string[]) {
    const entry = { kubernetes: 'prod/shop/cart', signal: signalOf(), unitCapacity: 2, ...more };
    const config = { name: 'platform', targets: [entry] };
    const source = ['--kubernetes', 'prod/shop/cart', '--config', files.write('in.yaml', JSON.stringify(config))];
    return run([...words, ...source, '--days', '5', '--price', '1'], {
      env: { AWS_ACCESS_KEY_ID: undefined, AWS_SECRET_ACCESS_KEY: undefined },
    });
  }

  it('gets a ScaledObject on its own query and floor, with no name or region given', async () => {
    const { document } = await study(runCliJson, 'design', '--format', 'keda', '--live-floor', 'cloudwatch');
    expect(parseAllDocuments(document).at(-1).toJS()).toMatchObject({
      metadata: { namespace: 'shop', name: 'cart' },
      spec: {
        triggers: [
          { metadata: { serverAddress: prometheus.url, query: 'sum(requests)', ignoreNullValues: 'false' } },
          { metadata: { awsRegion: 'us-east-1', dimensionValue: 'platform;prod/shop/cart' } },
        ],
      },
    });
  });

  it('gets an entry in assist mode, designed for an HPA', async () => {
    const { stdout } = await study(runCli, 'design');
    expect(stdout).toContain('Scale-down window');
    expect(parse(stdout).targets[0].signal).toEqual({ prometheus: prometheus.url, query: 'sum(requests)' });
    expect(readConfigFile(files.write('out.yaml', stdout)).targets).toMatchObject([
      { kubernetes: 'prod/shop/cart', mode: 'assist', unitCapacity: 2 },
    ]);
  });

  const FOR_LAMBDA = 'design --format keda --live-floor cloudwatch --cluster-prometheus http://inside:9090'.split(' ');

  it('keeps its signals in the entry, whatever address KEDA uses', async () => {
    const more = { silence: 'zero', otherSignals: [{ signal: signalOf(), unitCapacity: 4 }] };
    const { document, notes } = await studyWith(more, runCliJson, ...FOR_LAMBDA);
    expect(parse(commentedIn(document, 'targets')).targets).toMatchObject([{ signal: signalOf(), ...more }]);
    expect(parseAllDocuments(document).at(-1).toJS().spec.triggers[0].metadata).toMatchObject({
      serverAddress: 'http://inside:9090',
      ignoreNullValues: 'true',
    });
    expect(notes.join()).toContain('tracks only the main one');
  });

  it("gives the Lambda the address at which a query was read, and not the cluster's", async () => {
    const source = ['--prometheus', prometheus.url, '--query', 'sum(requests)', '--days', '5', '--step', '5m'];
    const { document } = await runCliJson([...FOR_LAMBDA, ...source, '--unit-capacity', '2', '--name', 'shop/cart']);
    expect(parse(commentedIn(document, 'targets')).targets).toMatchObject([{ signal: signalOf() }]);
  });

  it('is backtested under an HPA', async () => {
    const { stdout } = await study(runCli, 'backtest', '--target-utilization', '0.6,0.7');
    expect(stdout).toContain('A plain HPA at 60%');
    expect(stdout).toContain('Give its entry mode: assist');
    expect(stdout).not.toMatch(/manage|tags|policies/);
  });
});
