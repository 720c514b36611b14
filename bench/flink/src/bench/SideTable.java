package bench;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.flink.configuration.ConfigOption;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.ObjectMapper;
import org.apache.flink.table.connector.source.DynamicTableSource;
import org.apache.flink.table.connector.source.LookupTableSource;
import org.apache.flink.table.connector.source.lookup.LookupFunctionProvider;
import org.apache.flink.table.data.GenericRowData;
import org.apache.flink.table.data.RowData;
import org.apache.flink.table.data.StringData;
import org.apache.flink.table.factories.DynamicTableSourceFactory;
import org.apache.flink.table.functions.FunctionContext;
import org.apache.flink.table.functions.LookupFunction;

/** The labels of q13, held in a hash map, since Flink's own file connector cannot serve a lookup join. */
public final class SideTable implements DynamicTableSourceFactory {
  @Override
  public String factoryIdentifier() {
    return "side-table";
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
    return new Source(context.getCatalogTable().getOptions().get("path"));
  }

  private record Source(String path) implements LookupTableSource {
    @Override
    public LookupRuntimeProvider getLookupRuntimeProvider(LookupContext context) {
      return LookupFunctionProvider.of(new Labels(path));
    }

    @Override
    public DynamicTableSource copy() {
      return this;
    }

    @Override
    public String asSummaryString() {
      return path;
    }
  }

  public static final class Labels extends LookupFunction {
    private final String path;
    private transient Map<Long, List<RowData>> bySlot;

    Labels(String path) {
      this.path = path;
    }

    @Override
    public void open(FunctionContext context) throws IOException {
      var json = new ObjectMapper();
      bySlot = new HashMap<>();
      for (String line : Files.readAllLines(Path.of(path))) {
        var row = json.readTree(line);
        long slot = row.get("slot").asLong();
        bySlot.put(slot, List.of(GenericRowData.of(slot, StringData.fromString(row.get("label").asText()))));
      }
    }

    @Override
    public Collection<RowData> lookup(RowData key) {
      return bySlot.getOrDefault(key.getLong(0), List.of());
    }
  }
}
