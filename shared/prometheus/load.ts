import { type Failure, isFailure, orFailure } from '../core/errors.js';
import { unknownSeries } from '../core/series.js';
import { KINDS } from '../targets/kinds.js';
import { workloadOf } from '../targets/kubernetes.js';
import type { LoadRequest, LoadSource, Readings } from '../targets/load-source.js';
import { type PrometheusSource, prometheusOf } from '../targets/signal.js';
import type { Ask, PrometheusReader } from './reader.js';
import { cpuQuery, podCountQuery } from './workload-queries.js';

type Utilization = Pick<Readings, 'cpu' | 'units'>;

/** Reads the signals that name a Prometheus, and leaves all else to `others`. */
export class PrometheusLoad implements LoadSource {
  constructor(
    private readonly reader: PrometheusReader,
    private readonly others: LoadSource,
  ) {}

  readMinutes: LoadSource['readMinutes'] = (requests) => this.others.readMinutes(requests);
  readAlarms: LoadSource['readAlarms'] = (names) => this.others.readAlarms(names);

  async read(requests: readonly LoadRequest[]): Promise<(Readings | Failure)[]> {
    const passed = requests.flatMap((request) => passedOn(request).map((asked) => ({ request, asked })));
    const theirs = orFailure(passed.length > 0 ? this.others.read(passed.map(({ asked }) => asked)) : Promise.all([]));
    const fromOthers = async (request: LoadRequest): Promise<Readings | Failure> => {
      const results = await theirs;
      if (isFailure(results)) return results;
      return results[passed.findIndex((one) => one.request === request)] ?? { error: 'no answer' };
    };
    const ask = this.reader.batch();
    return Promise.all(
      requests.map((request) => {
        const source = prometheusOf(request.signal);
        return source ? orFailure(this.readOne(ask, source, request, fromOthers)) : fromOthers(request);
      }),
    );
  }

  private async readOne(
    ask: Ask,
    source: PrometheusSource,
    request: LoadRequest,
    fromOthers: (request: LoadRequest) => Promise<Readings | Failure>,
  ): Promise<Readings | Failure> {
    const { description, signal, from, to, withCpu, mustBeCurrent } = request;
    const query = signal.type === 'prometheus' ? signal.query : cpuQuery(workloadOf(description.target));
    const load = await ask(source, (server) => this.reader.series(server, query, request));
    // Prometheus has no late datapoints to wait for.
    if (mustBeCurrent && Number.isNaN(load.values.at(-1))) {
      const what = load.values.some(Number.isFinite) ? 'has no value for the last 5 minutes' : 'matches nothing';
      return {
        error: `the Prometheus query ${what}; check its names and labels, that they are being scraped, and that it gives a number of 0 or more`,
      };
    }
    if (!withCpu) return { load, cpu: unknownSeries(from, to), units: unknownSeries(from, to) };
    const used = await (isWorkload(request) ? this.utilization(ask, source, request) : fromOthers(request));
    if (isFailure(used)) return used;
    // A pod may use more than it requests, so that share does not show whether the ready query is saturated.
    return { load, units: used.units, cpu: signal.type === 'cpu' ? unknownSeries(from, to) : used.cpu };
  }

  /** Of what its pods request, as an HPA counts it. */
  private async utilization(ask: Ask, source: PrometheusSource, request: LoadRequest): Promise<Utilization> {
    const { target, unit } = request.description;
    const read = (query: string): Promise<Readings['load']> =>
      ask(source, (server) => this.reader.series(server, query, request));
    const workload = workloadOf(target);
    const [cores, units] = await Promise.all([read(cpuQuery(workload)), read(podCountQuery(workload))]);
    const share = (used: number, period: number): number =>
      used / (units.values[period] || Number.NaN) / (unit.cpu || Number.NaN);
    return { cpu: { start: cores.start, values: cores.values.map(share) }, units };
  }
}

function isWorkload({ description }: LoadRequest): boolean {
  return KINDS[description.target.kind].floorIsMetric;
}

/** A service's or a group's CPU is in CloudWatch, wherever its load is. */
function passedOn(request: LoadRequest): LoadRequest[] {
  if (!prometheusOf(request.signal)) return [request];
  return request.withCpu && !isWorkload(request) ? [{ ...request, signal: { type: 'cpu' } }] : [];
}
