//! Whatever is encoded here, the parquet crate's own decoders must give back.

use bytes::Bytes;
use fastrand::Rng;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::record::Field;
use parquet::schema::parser::parse_message_type;

use super::*;

/// Writes batches of one column, and reads all rows back.
fn read_back(column: &str, batches: Vec<(usize, Cells)>) -> Vec<Field> {
    let schema = parse_message_type(&format!("message schema {{ {column} }}")).unwrap();
    let mut file =
        SerializedFileWriter::new(Vec::new(), schema.into(), Default::default()).unwrap();
    let mut group = RowGroup::default();
    for (rows, cells) in batches {
        group.write(rows, [cells].into_iter()).unwrap();
    }
    group.append_to(&mut file).unwrap();
    let reader = SerializedFileReader::new(Bytes::from(file.into_inner().unwrap())).unwrap();
    reader.get_row_iter(None).unwrap().map(|row| row.unwrap().into_columns().remove(0).1).collect()
}

/// Sizes around those of a group, a miniblock and a block, and one that ends a page.
const BATCHES: [usize; 12] = [1, 7, 8, 9, 33, 128, 129, 130, 9000, 1, 257, 31];

/// Checks batches of random values, of which every batch has another share of nulls.
fn check<T: Clone>(
    column: &str,
    mut random: impl FnMut(&mut Rng) -> T,
    values: impl Fn(Vec<T>) -> Values,
    field: impl Fn(T) -> Field,
) {
    let (mut rng, mut expected, mut batches) = (Rng::with_seed(7), Vec::new(), Vec::new());
    for (rows, null_share) in BATCHES.into_iter().zip([0.0, 1.0, 0.3, 0.0, 0.9].iter().cycle()) {
        let cells: Vec<_> =
            (0..rows).map(|_| (rng.f64() >= *null_share).then(|| random(&mut rng))).collect();
        let nulls: Vec<_> = (0..rows).filter(|&row| cells[row].is_none()).collect();
        let values = values(cells.iter().flatten().cloned().collect());
        batches.push((rows, Cells { levels: Levels::with_nulls(rows, &nulls), values }));
        expected.extend(cells.into_iter().map(|cell| cell.map_or(Field::Null, &field)));
    }
    // By their text, in which -0 is not 0 and NaN is itself.
    assert_eq!(format!("{:?}", read_back(column, batches)), format!("{expected:?}"));
}

#[test]
fn deltas_of_every_width_come_back() {
    for bits in 0..64 {
        check("optional int64 n;", |rng| rng.i64(..) >> bits, Values::Rising, Field::Long);
    }
    check("optional int64 n;", |_| 5, Values::Rising, Field::Long);
}

#[test]
fn numbers_come_back_from_the_dictionary_whether_small_or_not() {
    let integer = |rng: &mut Rng| rng.i64(..) >> rng.u8(30..64);
    let integers = |all| Values::Coded(Keys::Integers(all), None);
    check("optional int64 n;", integer, integers, Field::Long);
    let odd = [0.0, -0.0, 0.5, 65_535.0, 65_536.0, -1.0, f64::NAN, f64::INFINITY, 1e-320];
    let float =
        |rng: &mut Rng| if rng.bool() { odd[rng.usize(..odd.len())] } else { rng.u16(..).into() };
    check("optional double n;", float, |all| Values::Coded(Keys::Floats(all), None), Field::Double);
}

#[test]
fn runs_come_back_while_the_dictionary_outgrows_one_byte_and_two() {
    let batch = |numbers: Range<i64>| {
        let lengths: Vec<_> = numbers.clone().map(|number| 1 + number as u32 % 3).collect();
        let rows = lengths.iter().sum::<u32>() as usize;
        let values = Values::Coded(Keys::Integers(numbers.collect()), Some(lengths));
        (rows, Cells { levels: Levels::required(rows), values })
    };
    let parts = [0..256, 256..257, 100..65_536, 65_536..65_540, 65_530..65_539];
    let expected =
        parts.iter().cloned().flatten().flat_map(|it| vec![Field::Long(it); 1 + it as usize % 3]);
    assert!(
        read_back("required int64 n;", parts.clone().map(batch).into()).into_iter().eq(expected)
    );
}

#[test]
fn flags_come_back_across_batches_that_end_inside_a_byte() {
    let batch = |rows: usize| {
        let set = (1..rows).step_by(3).map(|place| place..place + 1).collect();
        (rows, Cells { levels: Levels::required(rows), values: Values::Flags(set) })
    };
    let expected =
        BATCHES.into_iter().flat_map(|rows| (0..rows).map(|it| Field::Bool(it % 3 == 1)));
    assert!(read_back("required boolean b;", BATCHES.map(batch).into()).into_iter().eq(expected));
}

#[test]
fn lists_come_back_with_their_items() {
    let batch = |lengths: &[usize], places: &[u32]| {
        let keys = Keys::Labels { names: vec!["a".into(), "b".into()], places: places.to_vec() };
        let levels = Levels::of_lists(lengths.iter().copied());
        (lengths.len(), Cells { levels, values: Values::Coded(keys, None) })
    };
    let column =
        "required group l (LIST) { repeated group list { optional binary item (STRING); } }";
    let lists =
        read_back(column, vec![batch(&[0, 0], &[]), batch(&[2, 1, 0, 3], &[1, 0, 0, 1, 1, 0])]);
    let lists: Vec<_> = lists.iter().map(|list| list.to_string().replace('"', "")).collect();
    assert_eq!(lists, ["[]", "[]", "[b, a]", "[a]", "[]", "[b, b, a]"]);
}
