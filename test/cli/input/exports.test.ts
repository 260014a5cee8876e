import { describe, expect, it } from 'vitest';
import { stringify } from 'yaml';
import { MINUTE, SECOND } from '../../../shared/core/time.js';
import { lines, pointsOf, traceReader } from '../../support/trace-files.js';

const read = traceReader();
const plain = (values) => ({ times: TIMES, values, step: 5 * MINUTE, warnings: [] });

// A spreadsheet's day number looks like the fourth value, and an epoch time like the fifth.
const VALUES = [840, 1260, 0, 46_000, 1_500_000_000];
const OTHER = [1, 2, 3, 4, 5];
const POINTS = pointsOf(VALUES);
const TIMES = POINTS.map(({ time }) => time);
const STAMPS = POINTS.map(({ iso }) => iso.replace('Z', '+00:00'));
const each = (row, values = VALUES) => pointsOf(values).map(row);
const bin = (iso) => `${iso.slice(0, 19).replace('T', ' ')}.000`;

const query = (Id, Values, Label = 'RequestCount') => ({
  Id,
  Label,
  Timestamps: STAMPS,
  Values,
  StatusCode: 'Complete',
});
const queryText = (id, values) => [
  `METRICDATARESULTS\t${id}\tRequestCount\tComplete`,
  STAMPS.map((stamp) => `TIMESTAMPS\t${stamp}`),
  values.map((value) => `VALUES\t${value}.0`),
];
const statistics = (points) => ({
  Datapoints: points.map(({ iso, value }) => ({ Sum: value, Timestamp: iso, Unit: 'Count' })),
  Label: 'RequestCount',
});
const INSIGHTS = {
  results: each(({ iso, value }) => [
    { field: 'bin(5m)', value: bin(iso) },
    { field: 'count(*)', value: String(value) },
    { field: '@ptr', value: `opaque${value}` },
  ]),
  statistics: { recordsMatched: 46_000, recordsScanned: 50_000 },
  status: 'Complete',
};
const INSIGHTS_TEXT = lines(
  'CWLI\tComplete',
  each(({ iso, value }) => [`RESULTS\tbin(5m)\t${bin(iso)}`, `RESULTS\tcount(*)\t${value}`]),
  'STATISTICS\t50000.0\t46000.0\t50000.0',
);
const datadog = (pod, values) => ({
  metric: 'nginx.requests',
  scope: `pod:${pod},service:cart`,
  tag_set: [`pod:${pod}`],
  expression: `sum:nginx.requests{pod:${pod},service:cart}`,
  unit: [{ family: 'network', name: 'request', scale_factor: 1 }, null],
  start: TIMES[0],
  end: TIMES.at(-1),
  interval: 300,
  pointlist: [...each(({ time, value }) => [time, value], values), [TIMES[0] - 5 * MINUTE, null]],
});
const bucket = ({ time }) => ({ endTimeSeconds: time / SECOND + 300, beginTimeSeconds: time / SECOND });
const nerdGraph = (results) => ({ data: { actor: { account: { nrql: { results } } } } });
const timeSeries = (values) =>
  each((point) => ({ results: [{ count: point.value }], ...bucket(point), inspectedCount: 7 }), values);

describe('reads', () => {
  it.each([
    ['get-metric-data as text', lines(queryText('m1', VALUES))],
    ['get-metric-data as YAML', stringify({ Messages: [], MetricDataResults: [query('m1', VALUES)] })],
    ['get-metric-data as a YAML stream', stringify([{ MetricDataResults: [query('m1', VALUES)] }])],
    ['one result of get-metric-data', query('m1', VALUES)],
    ['a query for its two lists', [STAMPS, VALUES]],
    ['a query for the label and lists of each result', [['RequestCount', STAMPS, VALUES]]],
    ['a query that renames the lists', { t: STAMPS, v: VALUES }],
    ['the two lists as text', lines('RequestCount', STAMPS.join('\t'), VALUES.join('\t'))],
    [
      'the renamed lists as text',
      lines(
        STAMPS.map((stamp) => `T\t${stamp}`),
        VALUES.map((value) => `V\t${value}`),
      ),
    ],
    [
      'get-metric-statistics as text',
      lines(
        'RequestCount',
        each(({ iso, value }) => `DATAPOINTS\t${value}.0\t${iso}\tCount`),
      ),
    ],
    [
      'a percentile as text',
      lines(
        'RequestCount',
        each(({ iso, value }) => [`DATAPOINTS\t${iso}\tCount`, `EXTENDEDSTATISTICS\t${value}.0`]),
      ),
    ],
    [
      'get-metric-statistics as YAML, appended to itself',
      [POINTS.slice(0, 3), POINTS.slice(2)].map((part) => stringify(statistics(part))).join(''),
    ],
    ['a query for the value and then the time', each(({ iso, value }) => [value, iso])],
    [
      'get-metric-statistics as a table',
      lines(
        '-------',
        '| GetMetricStatistics |',
        '+---+---+',
        '| Label | RequestCount |',
        '|+---+---+|',
        '|| Sum | Timestamp | Unit ||',
        '|+---+---+|',
        each(({ iso, value }) => `|| ${value}.0| ${iso} | Count ||`),
        '|+---+---+|',
      ),
    ],
    ['Logs Insights', INSIGHTS],
    ['Logs Insights as text', INSIGHTS_TEXT],
    [
      "Datadog's query",
      {
        status: 'ok',
        res_type: 'time_series',
        from_date: TIMES[0],
        series: [datadog('a', VALUES)],
        values: [],
        times: [],
        group_by: [],
      },
    ],
    ["New Relic's NerdGraph", nerdGraph(each((point) => ({ ...bucket(point), count: point.value })))],
    [
      "New Relic's query API",
      { total: timeSeries(OTHER)[0], timeSeries: timeSeries(VALUES), metadata: { eventTypes: ['Transaction'] } },
    ],
    [
      'an Elasticsearch histogram',
      {
        aggregations: {
          load: { buckets: each(({ iso, time, value }) => ({ key_as_string: iso, key: time, doc_count: value })) },
        },
      },
    ],
    [
      'rows under a list of titles',
      {
        results: [
          { series: [{ name: 'load', columns: ['time', 'sum'], values: each(({ iso, value }) => [iso, value]) }] },
        ],
      },
    ],
    [
      'records with their fields nested',
      { points: each(({ iso, value }) => ({ interval: { startTime: iso }, value: { int64Value: String(value) } })) },
    ],
    ['a map from times to values', { dps: Object.fromEntries(each(({ time, value }) => [time / SECOND, value])) }],
    ['a sheet with the times across the top', lines(`Service,${STAMPS}`, `cart,${VALUES}`)],
    [
      'a table under a title that looks like YAML',
      lines(
        'Report: load',
        'time,load',
        each(({ iso, value }) => `${iso},${value}`),
      ),
    ],
  ])('%s', async (_name, content) => {
    expect(await read(content)).toMatchObject(plain(VALUES));
  });

  it.each([INSIGHTS, INSIGHTS_TEXT])('Logs Insights in UTC, whatever the zone of the load (%#)', async (content) => {
    expect(await read(content, { timeZone: 'Asia/Tokyo' })).toMatchObject({ times: TIMES, assumedTimeZone: undefined });
  });
});

describe('asks which series, reads the one named, and adds them up, in', () => {
  const labels = (pod) => ({
    container: 'cart',
    endpoint: 'https-metrics',
    id: `/kubepods/burstable/${pod.repeat(9)}`,
    job: 'kubelet',
    pod,
  });
  const matrix = (pod, values) => ({
    metric: labels(pod),
    values: each(({ time, value }) => [time / SECOND, `${value}`], values),
  });
  const facet = (name, values) =>
    each((point) => ({ facet: name, host: name, ...bucket(point), count: point.value }), values);
  const columns = each(({ iso, value }, row) => `${iso},${OTHER[row]},${value}`);
  const fullLabel = (zone) => `AWS/ApplicationELB LoadBalancer:app/shop/0123 AvailabilityZone:${zone} RequestCount`;
  const field = (pod) => ({ name: 'Value', labels: { pod } });

  it.each([
    [
      'get-metric-data',
      { MetricDataResults: [query('m10', OTHER), query('m1', VALUES)] },
      '"m10 RequestCount", "m1 RequestCount"',
      'm1',
    ],
    [
      'get-metric-data as text',
      lines(queryText('m1', OTHER), queryText('m2', VALUES)),
      '"m1 RequestCount", "m2 RequestCount"',
      'm2',
    ],
    [
      'lists with no labels',
      [
        [STAMPS, OTHER],
        [STAMPS, VALUES],
      ],
      '"series 1", "series 2"',
      '2',
    ],
    [
      'Prometheus',
      { data: { result: [matrix('cart-10', OTHER), matrix('cart-1', VALUES)] } },
      '"pod=cart-10", "pod=cart-1"',
      'cart-1',
    ],
    ["Datadog's query", { series: [datadog('a', OTHER), datadog('b', VALUES)] }, '"pod:a", "pod:b"', 'pod:b'],
    [
      "Datadog's second version",
      {
        data: {
          type: 'timeseries_response',
          attributes: {
            series: ['pod:a', 'pod:b'].map((tag) => ({ group_tags: [tag], query_index: 0, unit: null })),
            times: TIMES,
            values: [OTHER, VALUES],
          },
        },
      },
      '"pod:a", "pod:b"',
      'pod:b',
    ],
    ["New Relic's facets", nerdGraph([...facet('a', OTHER), ...facet('b', VALUES)]), '"a a", "b b"', 'b'],
    [
      "New Relic's facets beside their total",
      {
        facets: [
          { name: 'a', timeSeries: timeSeries(OTHER) },
          { name: 'b', timeSeries: timeSeries(VALUES) },
        ],
        totalResult: { timeSeries: timeSeries(VALUES) },
      },
      '"a", "b"',
      'b',
    ],
    ['a column for each pod', lines('Time,cart-a,cart-b', columns), '"cart-a", "cart-b"', 'cart-b'],
    [
      'a wide data frame',
      [{ schema: { fields: [{ name: 'Time' }, field('a'), field('b')] }, data: { values: [TIMES, OTHER, VALUES] } }],
      '"Value pod=a", "Value pod=b"',
      'pod=b',
    ],
    [
      "the CloudWatch console's columns with one label",
      lines('Id,m1,m2', `Full label,${fullLabel('a')},${fullLabel('b')}`, 'Label,RequestCount,RequestCount', columns),
      '"m1 AvailabilityZone:a", "m2 AvailabilityZone:b"',
      'm2',
    ],
  ])('%s', async (_name, content, choices, series) => {
    await expect(read(content)).rejects.toThrow(`(${choices}); choose one`);
    expect(await read(content, { series })).toMatchObject(plain(VALUES));
    expect(await read(content, { combine: 'sum' })).toMatchObject(
      plain(VALUES.map((value, row) => value + OTHER[row])),
    );
  });
});

it('refuses a series that the file does not have, even when it has only one', async () => {
  await expect(read([query('m1', VALUES)], { series: 'm2' })).rejects.toThrow(/--series "m2" does not pick/);
});

it.each([
  ['Kibana', (clock) => `"Mar 15, 2027 @ ${clock}.000"`],
  ['date', (clock) => `Mon Mar 15 ${clock} UTC 2027`],
  ['date in an American locale', (clock) => `Mon Mar 15 ${clock} AM UTC 2027`],
  ['date in a British locale', (clock) => `Mon 15 Mar ${clock} GMT 2027`],
  ['date in a zone with no name', (clock) => `Mon Mar 15 ${clock.replace('09', '12')} +03 2027`],
  ['date -R', (clock) => `Mon, 15 Mar 2027 ${clock} +0000`],
  ['JavaScript', (clock) => `Mon Mar 15 2027 ${clock.replace('09', '10')} GMT+0100 (Central European Standard Time)`],
  ['an access log', (clock) => `[15/Mar/2027:${clock} +0000]`],
])('reads times as %s prints them', async (name, stampOf) => {
  for (const delimiter of name === 'Kibana' ? [',', '\t'] : [',', '\t', ' ']) {
    const rows = each(({ iso, value }) => stampOf(iso.slice(11, 19)) + delimiter + value);
    expect(await read(lines(rows))).toMatchObject(plain(VALUES));
    expect(await read(lines(`time${delimiter}load`, rows))).toMatchObject(plain(VALUES));
  }
});

describe('a column of numbers', () => {
  const column = (cells, delimiter) => lines(each(({ iso, value }) => `${iso}${delimiter}"${value}"`, cells));

  it.each([
    [['950 ops/s', '1.011 Kops/s', '2.5 Mops/s'], ',', [950, 1011, 2.5e6]],
    [['950 req/s', '1.01K req/s', '2M req/s', '3B req/s'], ',', [950, 1010, 2e6, 3e9]],
    [['950', '1.2 K', '3 Mil', '4 Bil', '5 Tri'], ',', [950, 1200, 3e6, 4e9, 5e12]],
    [['512 B', '2 KiB', '1.5 kB'], ',', [512, 2048, 1500]],
    [['2 kjobs/s', '950 jobs/s', '500 mjobs/s'], ',', [2000, 950, 0.5]],
    [['5 Messages', '7 Messages'], ',', [5, 7]],
    [['950', '1,011', '12,400'], ';', [950, 1011, 12_400]],
    [['950', '1.011', '12.400'], ';', [950, 1011, 12_400]],
    [['950', '1,011'], ',', [950, 1011]],
    [['950', '1.011'], ',', [950, 1.011]],
    [['1,011', '2,5'], ';', [1.011, 2.5]],
    [['1,011', '2500'], ';', [1.011, 2500]],
  ])('%j split by "%s" is %j', async (cells, delimiter, values) => {
    expect((await read(column(cells, delimiter))).values).toEqual(values);
  });

  it.each([
    [['1,011', '1,048'], ';'],
    [['2', '1,125'], ';'],
    [['950', '1.011'], '\t'],
  ])('%j split by %j needs --decimal', async (cells, delimiter) => {
    await expect(read(column(cells, delimiter))).rejects.toThrow(/--decimal/);
  });
});

describe('what dashboards and shells write', () => {
  const table = (header, cells) =>
    lines(
      header,
      pointsOf(cells).map(({ iso, value }) => `${iso},"${value}"`),
    );

  it.each([
    ['thousandths beside whole cores', 'Time,cpu', ['900m', '1.5', '250 m'], [0.9, 1.5, 0.25]],
    ['a multiple on every row', 'Time,rate', ['1.5 Kreqps', '2 Kreqps'], [1500, 2000]],
    ['Kibana’s thousands on every row', '@timestamp per 5 minutes,Count', ['1,900', '2,011'], [1900, 2011]],
    ['Kibana’s empty buckets', 'time,Count', ['5', '(empty)', '(null)', '7'], [5, 7]],
  ])('reads %s', async (_name, header, cells, values) => {
    expect((await read(table(header, cells))).values).toEqual(values);
  });

  it('asks about points that seem to group thousands between commas', async () => {
    const german = table('Zeit,Anzahl', ['950', '1.011', '1.048', '1.120']);
    await expect(read(german)).rejects.toThrow(/--decimal/);
    expect((await read(german, { decimal: 'comma' })).values).toEqual([950, 1011, 1048, 1120]);
  });

  it('says that times need a date', async () => {
    await expect(read('timestamp per 30 minutes,Count\n02:00,6\n02:30,5\n')).rejects.toThrow(/need a date/);
  });

  it('places the zones that `date` prints, where the name means one offset', async () => {
    const { times } = await read('Sun Oct 31 02:30:00 CEST 2027,1\nSun Oct 31 02:30:00 CET 2027,2\n', {
      timeZone: 'Asia/Tokyo',
    });
    expect(times).toEqual(['2027-10-31T00:30Z', '2027-10-31T01:30Z'].map(Date.parse));
    await expect(read('Mon Mar  1 00:00:00 CST 2027,1\n')).rejects.toThrow(/--input-time-zone/);
  });

  it('warns of a column that the CloudWatch console calls partial', async () => {
    const csv = lines('Id,m1,m2', 'StatusCode,Complete,PartialData', 'Label,a,b', `${STAMPS[0]},1,2`);
    expect((await read(csv, { column: 'm1' })).warnings).toEqual([]);
    expect((await read(csv, { column: 'm2' })).warnings).toMatchObject([{ kind: 'incomplete' }]);
  });

  it('takes a query’s Id for --column in the CLI’s answer too', async () => {
    const answer = { MetricDataResults: [query('m1', OTHER), query('m2', VALUES)] };
    expect(await read(answer, { column: 'm2' })).toMatchObject(plain(VALUES));
  });
});
