package bench;

import java.util.regex.Pattern;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.apache.flink.table.api.EnvironmentSettings;
import org.apache.flink.table.api.ExplainDetail;
import org.apache.flink.table.api.Table;
import org.apache.flink.table.api.TableDescriptor;
import org.apache.flink.table.api.bridge.java.StreamTableEnvironment;
import org.apache.flink.table.functions.ScalarFunction;

/** A script that ends in a query, from JSON files to JSON files. */
public final class SqlJob {
  private static final Pattern CREATE_TABLE = Pattern.compile("^CREATE TABLE (\\w+)");
  private static final Pattern UPDATING = Pattern.compile("changelogMode=\\[I,");

  static void define(StreamExecutionEnvironment streams, Configuration settings, Main.Request request) {
    var tables = StreamTableEnvironment.create(streams, EnvironmentSettings.newInstance().withConfiguration(settings).build());
    tables.createTemporarySystemFunction("count_char", CountChar.class);
    var statements = request.statements();
    for (String statement : statements.subList(0, statements.size() - 1)) {
      var table = CREATE_TABLE.matcher(statement);
      if (table.find()) tables.executeSql(statement + connectorOf(table.group(1), request));
      else if (!statement.startsWith("CREATE FUNCTION")) tables.executeSql(statement);
    }
    Table query = tables.sqlQuery(statements.get(statements.size() - 1));
    var sink = TableDescriptor.forConnector("filesystem")
        .option("path", request.output())
        .format(UPDATING.matcher(query.explain(ExplainDetail.CHANGELOG_MODE)).find() ? "debezium-json" : "json");
    tables.createStatementSet().addInsert(sink.build(), query).attachAsDataStream();
  }

  private static String connectorOf(String table, Main.Request request) {
    String connector = table.equals("events") ? "'filesystem', 'format' = 'json'" : "'side-table'";
    return " WITH ('connector' = %s, 'path' = '%s')".formatted(connector, request.inputs().get(table).replace("'", "''"));
  }

  public static final class CountChar extends ScalarFunction {
    public long eval(String text, String wanted) {
      long count = 0;
      if (text != null) for (int at = text.indexOf(wanted); at >= 0; at = text.indexOf(wanted, at + 1)) count++;
      return count;
    }
  }
}
