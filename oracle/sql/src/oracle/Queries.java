package oracle;

import static org.apache.flink.table.api.Expressions.$;
import static org.apache.flink.table.api.Expressions.lit;

import java.math.BigDecimal;
import java.time.Instant;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.ArrayList;
import java.util.Base64;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.runtime.minicluster.MiniCluster;
import org.apache.flink.runtime.minicluster.MiniClusterConfiguration;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.JsonNode;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.node.JsonNodeFactory;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.apache.flink.streaming.api.functions.sink.legacy.SinkFunction;
import org.apache.flink.table.api.Schema;
import org.apache.flink.table.api.Table;
import org.apache.flink.table.api.bridge.java.StreamTableEnvironment;
import org.apache.flink.table.connector.ChangelogMode;
import org.apache.flink.table.expressions.Expression;
import org.apache.flink.table.types.logical.LogicalType;
import org.apache.flink.table.types.logical.RowType;
import org.apache.flink.table.types.logical.utils.LogicalTypeChecks;
import org.apache.flink.types.Row;
import org.apache.flink.types.RowKind;

/** Runs a query as a streaming job, and folds its changelog into the final table. */
final class Queries {
  private static final JsonNodeFactory NODES = JsonNodeFactory.instance;
  private static final List<Row> CHANGES = Collections.synchronizedList(new ArrayList<>());
  private static MiniCluster cluster;

  static JsonNode run(StreamExecutionEnvironment streams, StreamTableEnvironment tables, String query) throws Exception {
    var table = tables.sqlQuery(query);
    var type = (RowType) table.getResolvedSchema().toSourceRowDataType().getLogicalType();
    CHANGES.clear();
    tables.toChangelogStream(withOneRowtime(table), Schema.derived(), ChangelogMode.all()).addSink(new Collect());
    cluster().executeJobBlocking(streams.getStreamGraph().getJobGraph());

    var rows = new ArrayList<JsonNode>();
    for (Row change : CHANGES) {
      var row = NODES.arrayNode();
      for (int i = 0; i < change.getArity(); i++) row.add(cell(change.getField(i), type.getTypeAt(i)));
      if (change.getKind() == RowKind.INSERT || change.getKind() == RowKind.UPDATE_AFTER) rows.add(row);
      else if (!rows.remove(row)) throw new IllegalStateException("Flink retracted a row that it never emitted: " + row);
    }
    rows.sort(Comparator.comparing(JsonNode::toString));
    var answer = NODES.objectNode();
    var columns = answer.putArray("columns");
    type.getFields().forEach(f -> columns.addArray().add(f.getName()).add(f.getType().copy(true).asSummaryString()));
    answer.putArray("rows").addAll(rows);
    return answer;
  }

  /** A stream has one timestamp, so any further event-time columns become plain ones. */
  private static Table withOneRowtime(Table table) {
    var items = new ArrayList<Expression>();
    int rowtimes = 0;
    for (var column : table.getResolvedSchema().getColumns()) {
      LogicalType type = column.getDataType().getLogicalType();
      boolean extra = LogicalTypeChecks.canBeTimeAttributeType(type) && LogicalTypeChecks.isRowtimeAttribute(type) && rowtimes++ > 0;
      items.add(extra ? $(column.getName()).plus(lit(0).millis()).as(column.getName()) : $(column.getName()));
    }
    return rowtimes > 1 ? table.select(items.toArray(Expression[]::new)) : table;
  }

  private static MiniCluster cluster() throws Exception {
    if (cluster == null) {
      var settings = Configuration.fromMap(Map.of(
          "rest.address", "127.0.0.1", "rest.bind-address", "127.0.0.1", "rest.bind-port", "0",
          "jobmanager.bind-host", "127.0.0.1", "taskmanager.bind-host", "127.0.0.1"));
      cluster = new MiniCluster(new MiniClusterConfiguration.Builder().setConfiguration(settings).setNumSlotsPerTaskManager(4).build());
      cluster.start();
    }
    return cluster;
  }

  private static final class Collect implements SinkFunction<Row> {
    @Override
    public void invoke(Row row, Context context) {
      CHANGES.add(Row.copy(row));
    }
  }

  private static JsonNode cell(Object value, LogicalType type) {
    if (value == null) return NODES.nullNode();
    if (value instanceof Boolean flag) return NODES.booleanNode(flag);
    if (value instanceof Long) return NODES.textNode(value.toString());
    if (value instanceof BigDecimal decimal) return NODES.textNode(decimal.toPlainString());
    if (value instanceof Number number) return NODES.numberNode(Double.parseDouble(number.toString()));
    if (value instanceof byte[] bytes) return NODES.textNode(Base64.getEncoder().encodeToString(bytes));
    if (value instanceof LocalTime time) return NODES.textNode(clock("HH:mm:ss", type).format(time));
    if (value instanceof LocalDateTime time) return NODES.textNode(clock("uuuu-MM-dd HH:mm:ss", type).format(time));
    if (value instanceof Instant time) {
      return NODES.textNode(clock("uuuu-MM-dd HH:mm:ss", type).format(time.atOffset(ZoneOffset.UTC)) + "Z");
    }
    List<LogicalType> inner = type.getChildren();
    if (value instanceof Object[] items) {
      var array = NODES.arrayNode();
      for (Object item : items) array.add(cell(item, inner.get(0)));
      return array;
    }
    var object = NODES.objectNode();
    if (value instanceof Map<?, ?> map) {
      map.forEach((key, item) -> object.set(keyText(key, inner.get(0)), cell(item, inner.get(inner.size() - 1))));
      return object;
    }
    if (value instanceof Row row) {
      List<String> names = LogicalTypeChecks.getFieldNames(type);
      for (int i = 0; i < names.size(); i++) object.set(names.get(i), cell(row.getField(i), inner.get(i)));
      return object;
    }
    return NODES.textNode(value.toString());
  }

  private static String keyText(Object key, LogicalType type) {
    return key instanceof Number ? key.toString() : cell(key, type).asText();
  }

  private static DateTimeFormatter clock(String pattern, LogicalType type) {
    int precision = LogicalTypeChecks.getPrecision(type);
    return DateTimeFormatter.ofPattern(precision == 0 ? pattern : pattern + "." + "S".repeat(precision));
  }
}
