package oracle;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.IntStream;
import org.apache.flink.api.common.eventtime.Watermark;
import org.apache.flink.api.common.eventtime.WatermarkGeneratorSupplier;
import org.apache.flink.api.common.eventtime.WatermarkOutput;
import org.apache.flink.api.common.eventtime.WatermarkStrategy;
import org.apache.flink.configuration.ConfigOption;
import org.apache.flink.formats.common.TimestampFormat;
import org.apache.flink.formats.json.JsonToRowDataConverters;
import org.apache.flink.legacy.table.connector.source.SourceFunctionProvider;
import org.apache.flink.metrics.MetricGroup;
import org.apache.flink.metrics.groups.UnregisteredMetricsGroup;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.JsonNode;
import org.apache.flink.streaming.api.functions.source.legacy.SourceFunction;
import org.apache.flink.table.connector.ChangelogMode;
import org.apache.flink.table.connector.source.DynamicTableSource;
import org.apache.flink.table.connector.source.LookupTableSource;
import org.apache.flink.table.connector.source.ScanTableSource;
import org.apache.flink.table.connector.source.abilities.SupportsWatermarkPushDown;
import org.apache.flink.table.connector.source.lookup.LookupFunctionProvider;
import org.apache.flink.table.data.RowData;
import org.apache.flink.table.factories.DynamicTableSourceFactory;
import org.apache.flink.table.functions.LookupFunction;
import org.apache.flink.table.types.logical.RowType;
import org.apache.flink.types.RowKind;
import org.apache.flink.util.clock.RelativeClock;
import org.apache.flink.util.clock.SystemClock;

/** Serves a case's rows, in order and with a watermark after each, to scans and lookups. */
public final class RowsConnector implements DynamicTableSourceFactory {
  /** The current case's `{name: {mode, rows}}`. */
  static JsonNode tables;

  /** Tasks run in this JVM, so they find their rows here. */
  static final Map<String, List<RowData>> ROWS = new ConcurrentHashMap<>();

  @Override
  public String factoryIdentifier() {
    return "rows";
  }

  @Override
  public Set<ConfigOption<?>> requiredOptions() {
    return Set.of();
  }

  @Override
  public Set<ConfigOption<?>> optionalOptions() {
    return Set.of();
  }

  @Override
  public DynamicTableSource createDynamicTableSource(Context context) {
    String name = context.getObjectIdentifier().getObjectName();
    var type = (RowType) context.getPhysicalRowDataType().getLogicalType();
    String mode = tables.path(name).path("mode").asText("append");
    var converter = new JsonToRowDataConverters(false, false, TimestampFormat.SQL).createConverter(type);
    var rows = new ArrayList<RowData>();
    for (JsonNode item : tables.path(name).path("rows")) {
      var row = (RowData) converter.convert(mode.equals("append") ? item : item.get("row"));
      for (RowKind kind : RowKind.values()) {
        if (!mode.equals("append") && kind.shortString().equals(item.get("op").asText())) row.setRowKind(kind);
      }
      rows.add(row);
    }
    ROWS.put(name, rows);
    return new Source(name, type, mode);
  }

  private static final class Source implements ScanTableSource, LookupTableSource, SupportsWatermarkPushDown {
    private final String name;
    private final RowType type;
    private final String mode;
    private WatermarkStrategy<RowData> watermarks = WatermarkStrategy.noWatermarks();

    Source(String name, RowType type, String mode) {
      this.name = name;
      this.type = type;
      this.mode = mode;
    }

    @Override
    public ChangelogMode getChangelogMode() {
      return switch (mode) {
        case "retract" -> ChangelogMode.all();
        case "upsert" -> ChangelogMode.upsert(false);
        default -> ChangelogMode.insertOnly();
      };
    }

    @Override
    public ScanRuntimeProvider getScanRuntimeProvider(ScanContext context) {
      return SourceFunctionProvider.of(new Scan(name, watermarks), false);
    }

    @Override
    public LookupRuntimeProvider getLookupRuntimeProvider(LookupContext context) {
      return LookupFunctionProvider.of(new Find(name, type, Arrays.stream(context.getKeys()).mapToInt(k -> k[0]).toArray()));
    }

    @Override
    public void applyWatermark(WatermarkStrategy<RowData> strategy) {
      watermarks = strategy;
    }

    @Override
    public DynamicTableSource copy() {
      var copy = new Source(name, type, mode);
      copy.watermarks = watermarks;
      return copy;
    }

    @Override
    public String asSummaryString() {
      return name;
    }
  }

  private record Scan(String name, WatermarkStrategy<RowData> watermarks) implements SourceFunction<RowData> {
    @Override
    public void run(SourceContext<RowData> out) {
      var generator = watermarks.createWatermarkGenerator(new GeneratorContext());
      var output = new RisingWatermarks(out);
      for (RowData row : ROWS.get(name)) {
        out.collect(row);
        generator.onEvent(row, Long.MIN_VALUE, output);
        generator.onPeriodicEmit(output);
      }
    }

    @Override
    public void cancel() {}
  }

  private static final class GeneratorContext implements WatermarkGeneratorSupplier.Context {
    @Override
    public MetricGroup getMetricGroup() {
      return new UnregisteredMetricsGroup();
    }

    @Override
    public RelativeClock getInputActivityClock() {
      return SystemClock.getInstance();
    }
  }

  private static final class RisingWatermarks implements WatermarkOutput {
    private final SourceFunction.SourceContext<RowData> out;
    private long highest = Long.MIN_VALUE;

    RisingWatermarks(SourceFunction.SourceContext<RowData> out) {
      this.out = out;
    }

    @Override
    public void emitWatermark(Watermark watermark) {
      if (watermark.getTimestamp() <= highest) return;
      highest = watermark.getTimestamp();
      out.emitWatermark(new org.apache.flink.streaming.api.watermark.Watermark(highest));
    }

    @Override
    public void markIdle() {}

    @Override
    public void markActive() {}
  }

  public static final class Find extends LookupFunction {
    private final String name;
    private final RowType type;
    private final int[] keys;

    Find(String name, RowType type, int[] keys) {
      this.name = name;
      this.type = type;
      this.keys = keys;
    }

    @Override
    public Collection<RowData> lookup(RowData key) throws IOException {
      return ROWS.get(name).stream().filter(row -> IntStream.range(0, keys.length).allMatch(i -> matches(row, key, i))).toList();
    }

    private boolean matches(RowData row, RowData key, int i) {
      var keyType = type.getTypeAt(keys[i]).copy(true);
      Object wanted = RowData.createFieldGetter(keyType, i).getFieldOrNull(key);
      return wanted != null && Objects.equals(wanted, RowData.createFieldGetter(keyType, keys[i]).getFieldOrNull(row));
    }
  }
}
