package io.dbload.job.connector.files.xlsx;

import static java.util.Objects.requireNonNullElse;

import io.dbload.api.Json;
import io.dbload.api.spec.ArchiveSpec;
import io.dbload.job.connector.files.SourceFile;
import io.dbload.job.connector.files.SourceLocation;
import io.dbload.job.connector.files.archive.CheckedEntryStream;
import io.dbload.job.connector.files.archive.ExpansionLimit;
import io.dbload.job.util.Causes;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import javax.xml.stream.XMLStreamException;
import org.apache.poi.openxml4j.exceptions.InvalidFormatException;
import org.apache.poi.openxml4j.opc.OPCPackage;
import org.apache.poi.openxml4j.opc.PackageAccess;
import org.apache.poi.openxml4j.opc.PackagePart;
import org.apache.poi.openxml4j.opc.PackageRelationship;
import org.apache.poi.openxml4j.opc.ZipPackagePart;
import org.apache.poi.openxml4j.util.ZipSecureFile;
import org.apache.poi.ss.util.CellRangeAddress;
import org.jspecify.annotations.Nullable;

/** An open workbook. Its shared strings are held in memory, and its sheets are streamed. */
final class Workbook implements Closeable {

    static {
        // The limit on expansion is checked for the whole file, and a sheet of equal rows passes POI's default ratio.
        ZipSecureFile.setMinInflateRatio(0.0005);
        ZipSecureFile.setMaxFileCount(100_000);
    }

    record Sheet(String name, boolean hidden, PackagePart part) {}

    private final OPCPackage file;
    private final PackagePart main;
    private final List<Sheet> sheets = new ArrayList<>();
    private final List<CellFormat.Style> styles;
    private final SharedStrings strings;
    private boolean date1904;
    private boolean awaitsCalculation;

    private Workbook(OPCPackage file, SourceFile source, ArchiveSpec limit)
            throws IOException, InvalidFormatException, XMLStreamException {
        this.file = file;
        ExpansionLimit.check(
                source,
                file.getParts().stream().mapToDouble(PackagePart::getSize).sum(),
                limit);
        this.main = file.getParts().stream()
                .filter(part -> part.getContentType().matches(".*(sheet|template)(\\.macroEnabled)?\\.main\\+xml"))
                .findFirst()
                .orElseThrow(() -> new IOException("it is not an Excel workbook."));
        readSheets();
        Optional<PackagePart> stylePart = related("/styles");
        this.styles = stylePart.isEmpty() ? List.of() : CellFormat.allOf(stylePart.get());
        this.strings = new SharedStrings(related("/sharedStrings").orElse(null));
    }

    static Workbook open(SourceLocation storage, SourceFile source, ArchiveSpec limit) throws IOException {
        OPCPackage file = null;
        try {
            file = OPCPackage.open(storage.localCopy(source).toFile(), PackageAccess.READ);
            Workbook workbook = new Workbook(file, source, limit);
            file = null;
            return workbook;
        } catch (InvalidFormatException | XMLStreamException e) {
            throw new IOException("it is not a whole workbook: " + Causes.describe(e), e);
        } finally {
            if (file != null) {
                file.revert();
            }
        }
    }

    /** Opens a part, with a check of its size and its checksum. */
    static InputStream read(PackagePart part) throws IOException {
        return new CheckedEntryStream(part.getInputStream(), ((ZipPackagePart) part).getZipArchive());
    }

    List<Sheet> sheets() {
        return sheets;
    }

    CellFormat.Style style(int index) {
        return index >= 0 && index < styles.size() ? styles.get(index) : CellFormat.Style.PLAIN;
    }

    String sharedString(int index) throws IOException, XMLStreamException {
        return strings.get(index);
    }

    /** Returns whether days count from 1904, as in old workbooks of Excel for Mac. */
    boolean date1904() {
        return date1904;
    }

    /** Returns whether its writer asks for all formulas to be computed when it is opened. */
    boolean awaitsCalculation() {
        return awaitsCalculation;
    }

    /** Returns the cells that the tables of a sheet mark as their rows of totals. */
    List<CellRangeAddress> totals(Sheet sheet) throws IOException {
        List<CellRangeAddress> totals = new ArrayList<>();
        try {
            for (PackageRelationship link : sheet.part().getRelationships()) {
                if (link.getRelationshipType().endsWith("/table")) {
                    try (XmlCursor xml = new XmlCursor(read(sheet.part().getRelatedPart(link)))) {
                        if ("table".equals(xml.nextElement())
                                && "1".equals(xml.attribute("totalsRowCount"))
                                && xml.attribute("ref") != null) {
                            CellRangeAddress cells = CellRangeAddress.valueOf(xml.attribute("ref"));
                            cells.setFirstRow(cells.getLastRow());
                            totals.add(cells);
                        }
                    }
                }
            }
        } catch (InvalidFormatException | XMLStreamException | IllegalArgumentException e) {
            throw new IOException(
                    "a table of its sheet " + Json.write(sheet.name()) + " is damaged: " + Causes.describe(e), e);
        }
        return totals;
    }

    @Override
    public void close() {
        strings.close();
        file.revert();
    }

    private void readSheets() throws IOException, XMLStreamException, InvalidFormatException {
        try (XmlCursor xml = new XmlCursor(read(main))) {
            for (String element = xml.nextElement(); element != null; element = xml.nextElement()) {
                if (element.equals("workbookPr")) {
                    date1904 |= isTrue(xml.attribute("date1904"));
                } else if (element.equals("calcPr")) {
                    awaitsCalculation = isTrue(xml.attribute("fullCalcOnLoad"));
                } else if (element.equals("sheet") && xml.attribute("id") != null) {
                    PackageRelationship link = main.getRelationship(xml.attribute("id"));
                    if (link != null && link.getRelationshipType().endsWith("/worksheet")) {
                        boolean hidden = !"visible".equals(requireNonNullElse(xml.attribute("state"), "visible"));
                        sheets.add(new Sheet(
                                requireNonNullElse(xml.attribute("name"), ""), hidden, main.getRelatedPart(link)));
                    }
                }
            }
        }
    }

    private Optional<PackagePart> related(String type) throws InvalidFormatException {
        for (PackageRelationship link : main.getRelationships()) {
            if (link.getRelationshipType().endsWith(type)) {
                return Optional.of(main.getRelatedPart(link));
            }
        }
        return Optional.empty();
    }

    private static boolean isTrue(@Nullable String attribute) {
        return "1".equals(attribute) || "true".equals(attribute);
    }
}
