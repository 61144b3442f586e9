//! The columns of the four tables.
//!
//! Their types are those that DuckDB, Polars, pandas and Spark all read unaided: signed integers,
//! microsecond times and plain strings. Every file of a table has all its columns, since DuckDB and
//! Polars refuse a mix. So a new column goes at the end, may hold nulls, and needs an `upgrade`.

use arrow_schema::{DataType, Field, Schema, TimeUnit};

use super::layout::Table;

/// The key in each file's metadata that holds [`VERSION`].
pub(super) const VERSION_KEY: &str = "linetap.schema_version";

/// The version of the columns. It goes up when a column is removed or changes its meaning.
pub(super) const VERSION: &str = "1";

pub(super) const UTC: &str = "UTC";

pub(super) fn of(table: Table) -> Schema {
    use DataType::{Binary, Boolean, Float64, Int64, Timestamp, Utf8};
    let required = |name: &str, data_type| Field::new(name, data_type, false);
    let optional = |name: &str, data_type| Field::new(name, data_type, true);
    let (own, added) = match table {
        Table::Frames => (
            vec![
                required("protocol", Utf8),
                optional("sender", Utf8),
                optional("station", Int64),
                optional("message", Utf8),
                required("summary", Utf8),
                required("bytes", Binary),
                required("checksum", Utf8),
                optional("reply_to", Int64),
                optional("answers", Int64),
                optional("response_ms", Float64),
                optional("retry_of", Int64),
                required("echo", Boolean),
                required("writes", Boolean),
                required("anomalies", DataType::new_list(Utf8, true)),
                optional("problem", Utf8),
            ],
            vec![optional("fields", Utf8)],
        ),
        Table::Transactions => (
            vec![
                required("protocol", Utf8),
                optional("station", Int64),
                optional("message", Utf8),
                required("attempts", Int64),
                required("outcome", Utf8),
                optional("response_ms", Float64),
                required("last_try_frame", Int64),
                optional("reply_frame", Int64),
                required("writes", Boolean),
            ],
            vec![
                optional("asked", Utf8),
                optional("reason", Utf8),
                optional("answer_frame", Int64),
            ],
        ),
        Table::Anomalies => (
            vec![
                required("protocol", Utf8),
                optional("sender", Utf8),
                optional("station", Int64),
                optional("message", Utf8),
                required("code", Utf8),
            ],
            vec![],
        ),
        Table::Readings => (
            vec![
                optional("station", Int64),
                required("point", Utf8),
                optional("value", Float64),
                optional("text", Utf8),
                optional("unit", Utf8),
                required("written", Boolean),
            ],
            vec![
                optional("device_time", Timestamp(TimeUnit::Microsecond, None)),
                optional("quality", Utf8),
            ],
        ),
    };
    let leading = vec![
        required("frame", Int64),
        optional("time", Timestamp(TimeUnit::Microsecond, Some(UTC.into()))),
    ];
    let common = vec![
        required("stream", Utf8),
        required("source", Utf8),
        optional("station_group", Int64),
        optional("node", Int64),
    ];
    Schema::new([leading, own, common, added].concat())
}
