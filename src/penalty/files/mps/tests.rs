use super::*;
use crate::penalty::{Problem, Program, Relation};
use crate::text::fuzz::fuzz;

const FREE: &str = "\
* Every section, in free form.
NAME plan
OBJSENSE
    MAX
ROWS
 N cost
 N spare
 L most
 G least
 E above
 E below
 L x
COLUMNS
 x cost 1 most 2
 x least 1 above 1
 x below 1 x 1
y cost -1.5D0 spare 9
 z cost 0
 w cost 0
RHS
 cost 100 most 4
 rhs least 1 above 2
 rhs below 2
 other below 7
RANGES
 most -3 least 3
 above 1 below -1
 x 1
BOUNDS
 UP set x 1e30
 UP y -1
 MI z
 FX set w 2
QMATRIX
 x x -2
 x y 1
 y x 1
QCMATRIX most
 z z 3
ENDATA
";

const FIXED: &str = "\
NAME          TWO WORDS
ROWS
 N  THE COST
 G  ROW 1
COLUMNS
    COL 1     THE COST          -3.0   ROW 1              1.0
    2         THE COST          -3.0
RHS
              ROW 1              0.5
BOUNDS
 FR BND 1     2
QUADOBJ
    2         COL 1              1.0
    COL 1     COL 1              2.0
    2         2                  2.0
ENDATA
";

fn program(text: &str) -> Program {
    match parse(text).unwrap().problem {
        Problem::Program(program) => program,
        other => panic!("{other:?}"),
    }
}

fn limits(program: &Program) -> Vec<(&str, Relation, f64)> {
    program
        .constraints()
        .iter()
        .map(|each| (each.name.as_str(), each.relation, each.bound))
        .collect()
}

#[test]
fn every_section_has_its_meaning() {
    use Relation::{AtLeast, AtMost, Equal};
    let program = program(FREE);
    assert!(program.maximizes());
    let point = [2.0, 3.0, 5.0, 7.0];
    assert_eq!(
        program.objective().value(&point),
        2.0 - 4.5 - 100.0 - 4.0 + 6.0
    );
    assert_eq!(program.constraints()[0].function.value(&point), 4.0 + 75.0);
    assert_eq!(
        limits(&program),
        [
            ("most.lower", AtLeast, 1.0),
            ("most.upper", AtMost, 4.0),
            ("least.lower", AtLeast, 1.0),
            ("least.upper", AtMost, 4.0),
            ("above.lower", AtLeast, 2.0),
            ("above.upper", AtMost, 3.0),
            ("below.lower", AtLeast, 1.0),
            ("below.upper", AtMost, 2.0),
            ("x.row.lower", AtLeast, -1.0),
            ("x.row.upper", AtMost, 0.0),
            ("x.lower", AtLeast, 0.0),
            ("y.upper", AtMost, -1.0),
            ("w.fixed", Equal, 2.0),
        ]
    );
    assert_eq!(parse(FREE).unwrap().warnings.len(), 3);
}

#[test]
fn fixed_form_allows_spaces_in_names() {
    let program = program(FIXED);
    assert_eq!(program.variables(), ["COL 1", "2"]);
    assert_eq!(program.objective().value(&[1.0, 1.0]), -3.0);
    assert_eq!(
        limits(&program),
        [
            ("ROW 1", Relation::AtLeast, 0.5),
            ("COL 1.lower", Relation::AtLeast, 0.0)
        ]
    );
}

#[test]
fn the_habits_of_other_writers_are_read_and_named() {
    const PLAIN: &str = "NAME t\nROWS\n N o\n L $c\nCOLUMNS\n x o 1 $c 1\n y o 2\nRHS\n R $c 9\n\
                         BOUNDS\n UP B x 4\nQUADOBJ\n x x 2\n x y 1\n y y 2\nENDATA\n";
    for (from, to, maximizes, warning) in [
        (
            "NAME",
            "*SENSE:Maximize\nNAME",
            true,
            "as the comment on line 1 says",
        ),
        ("NAME", "*SENSE:Minimize\nNAME", false, ""),
        (
            "NAME",
            "* OBJSENSE MAX\nOBJSENSE MIN\nNAME",
            false,
            "overrules",
        ),
        (
            "NAME",
            "* We maximise profit.\nNAME",
            false,
            "speaks of a maximum",
        ),
        (" x y 1", " x y 1\n y x 1", false, "both triangles"),
        ("QUADOBJ", "QMATRIX\n y x 1.0000000001", false, ""),
        ("QUADOBJ", "ENDATA\nNAME t\nQUADOBJ", false, ""),
        (
            " y o 2",
            " y o 2 $per tonne, at 5\n$ a whole line\n$another",
            false,
            "",
        ),
        (
            " N o",
            " N o $cost\n N other",
            false,
            "`other` is of type N",
        ),
        (
            "RHS",
            "RANGES $ none\n R o 1\nRHS",
            false,
            "its range is dropped",
        ),
        (
            " UP B x 4",
            " UP B x 5\n UP B x 4",
            false,
            "replaces an earlier bound",
        ),
        (
            " UP B x 4",
            " UP B x 4\n FR B z",
            false,
            "adds the column `z`",
        ),
        (" y y 2", " y y 2\n z z 1", false, "adds the column `z`"),
        ("ENDATA", "ENDATA\n x x 5", false, "line 17 and the rest"),
    ] {
        let text = PLAIN.replace(from, to);
        let (program, warnings) = (program(&text), parse(&text).unwrap().warnings);
        let value = program.objective().value(&[2.0, 3.0, 0.0]);
        assert!((value - 27.0).abs() < 1e-9, "{to}: {value}");
        assert_eq!(limits(&program)[0], ("$c", Relation::AtMost, 9.0), "{to}");
        assert_eq!(program.maximizes(), maximizes, "{to}");
        assert_eq!(
            warnings.len(),
            usize::from(!warning.is_empty()),
            "{to}: {warnings:?}"
        );
        assert!(warnings.concat().contains(warning), "{to}: {warnings:?}");
    }
}

#[test]
fn faults_are_placed_and_named() {
    for (sample, from, to, message) in [
        (
            FREE,
            " y x 1\n",
            " y x 2\n",
            "line 36, column 6: the matrix is not symmetric",
        ),
        (FREE, " y x 1\n", "", "not symmetric"),
        (
            FREE,
            " y x 1",
            " x y 1",
            "line 37, column 6: line 36 gave this entry already",
        ),
        (
            FREE,
            " z cost 0",
            " m 'MARKER' 'INTORG'",
            "line 18, column 4: integer variables",
        ),
        (FREE, " MI z", " BV z", "integer variables"),
        (
            FREE,
            "spare 9",
            "spare",
            "line 17, column 20: a number is missing",
        ),
        (FREE, "spare 9", "spare 9,5", "`9,5` is not a finite number"),
        (
            FREE,
            "spare 9",
            "cost 9",
            "has a value in row `cost` already",
        ),
        (
            FREE,
            "RANGES",
            "SOS",
            "line 25, column 1: the section `SOS` is not supported",
        ),
        (
            FREE,
            "ENDATA\n",
            "",
            "line 39: the file ends without ENDATA",
        ),
        (FIXED, "0.5", "0.x", "line 9, column 25: `0.x` is not"),
    ] {
        let fault = parse(&sample.replace(from, to)).unwrap_err().to_string();
        assert!(fault.contains(message), "{to}: {fault}");
    }
}

#[test]
fn fuzzed_files_are_programs_or_errors() {
    fuzz(&[FREE, FIXED], |text| {
        if let Ok(ProblemFile {
            problem: Problem::Program(program),
            ..
        }) = parse(&text.content)
        {
            // This panics if a function uses a variable that the program lacks.
            let x = vec![1.0; program.variables().len()];
            program
                .functions()
                .for_each(|function| _ = function.value(&x));
        }
    });
}
