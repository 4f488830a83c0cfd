package io.dbload.job.testing;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import java.io.ByteArrayOutputStream;
import java.io.OutputStream;
import java.util.HashMap;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.zip.GZIPOutputStream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;
import org.apache.commons.compress.archivers.tar.TarArchiveEntry;
import org.apache.commons.compress.archivers.tar.TarArchiveOutputStream;

/** Archives and workbooks for loads to read. */
public final class Archives {

    private static final String SPREADSHEET = "application/vnd.openxmlformats-officedocument.spreadsheetml.";
    private static final String LINKS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";

    private Archives() {}

    public static byte[] zip(Map<String, byte[]> members) {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        Unchecked.run(() -> {
            try (ZipOutputStream zip = new ZipOutputStream(bytes)) {
                for (Map.Entry<String, byte[]> member : new TreeMap<>(members).entrySet()) {
                    zip.putNextEntry(new ZipEntry(member.getKey()));
                    zip.write(member.getValue());
                }
            }
        });
        return bytes.toByteArray();
    }

    public static byte[] tar(Map<String, byte[]> members) {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        Unchecked.run(() -> {
            try (TarArchiveOutputStream tar = new TarArchiveOutputStream(bytes)) {
                for (Map.Entry<String, byte[]> member : new TreeMap<>(members).entrySet()) {
                    TarArchiveEntry entry = new TarArchiveEntry(member.getKey(), true);
                    entry.setSize(member.getValue().length);
                    tar.putArchiveEntry(entry);
                    tar.write(member.getValue());
                    tar.closeArchiveEntry();
                }
            }
        });
        return bytes.toByteArray();
    }

    public static byte[] gzip(byte[] content) {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        Unchecked.run(() -> {
            try (OutputStream gzip = new GZIPOutputStream(bytes)) {
                gzip.write(content);
            }
        });
        return bytes.toByteArray();
    }

    /**
     * Returns the parts of a workbook whose sheets are named S1, S2 and so on. Its styles from 1 are a date, a date with a
     * time, a time and a duration.
     *
     * @param properties the attributes of the workbook's properties
     * @param sheets the XML of each sheet's rows
     */
    public static Map<String, byte[]> workbookParts(String properties, String... sheets) {
        Map<String, String> parts = new HashMap<>();
        StringBuilder names = new StringBuilder();
        StringBuilder links =
                new StringBuilder(link("s", "styles", "styles.xml") + link("t", "sharedStrings", "strings.xml"));
        for (int i = 1; i <= sheets.length; i++) {
            names.append("<sheet name='S%d' sheetId='%1$d' r:id='r%1$d'/>".formatted(i));
            links.append(link("r" + i, "worksheet", "sheet" + i + ".xml"));
            parts.put("xl/sheet" + i + ".xml", "<worksheet><sheetData>" + sheets[i - 1] + "</sheetData></worksheet>");
        }
        parts.put("[Content_Types].xml", """
                <Types xmlns='http://schemas.openxmlformats.org/package/2006/content-types'>
                <Default Extension='rels' ContentType='application/vnd.openxmlformats-package.relationships+xml'/>
                <Default Extension='xml' ContentType='application/xml'/>
                <Override PartName='/xl/workbook.xml' ContentType='%ssheet.main+xml'/></Types>""".formatted(SPREADSHEET));
        parts.put("_rels/.rels", links(link("w", "officeDocument", "xl/workbook.xml")));
        parts.put("xl/_rels/workbook.xml.rels", links(links.toString()));
        parts.put(
                "xl/workbook.xml",
                "<workbook xmlns:r='%s'><workbookPr %s/><sheets>%s</sheets></workbook>"
                        .formatted(LINKS, properties, names));
        parts.put("xl/strings.xml", "<sst><si><r><t>東</t></r><r><t>京_x000A_</t></r><rPh><t>トウキョウ</t></rPh></si></sst>");
        parts.put("xl/styles.xml", """
                <styleSheet><numFmts><numFmt numFmtId='164' formatCode='0.0 "days"'/></numFmts><cellXfs><xf numFmtId='164'/>
                <xf numFmtId='14'/><xf numFmtId='22'/><xf numFmtId='21'/><xf numFmtId='46'/></cellXfs></styleSheet>""");
        return parts.entrySet().stream()
                .collect(Collectors.toMap(
                        Map.Entry::getKey, part -> part.getValue().getBytes(UTF_8)));
    }

    /** Returns a row of a sheet. A cell is XML, a number, a text, or null for none. */
    public static String row(int number, Object... cells) {
        return IntStream.range(0, cells.length)
                .filter(i -> cells[i] != null)
                .mapToObj(i -> {
                    String cell = cells[i] instanceof Number ? "<c><v>" + cells[i] + "</v></c>" : cells[i].toString();
                    String xml = cell.startsWith("<c") ? cell : "<c t='inlineStr'><is><t>" + cell + "</t></is></c>";
                    return "<c r='" + (char) ('A' + i) + number + "'" + xml.substring(2);
                })
                .collect(joining("", "<row r='" + number + "'>", "</row>"));
    }

    private static String link(String id, String type, String target) {
        return "<Relationship Id='%s' Type='%s/%s' Target='%s'/>".formatted(id, LINKS, type, target);
    }

    private static String links(String links) {
        return "<Relationships xmlns='http://schemas.openxmlformats.org/package/2006/relationships'>" + links
                + "</Relationships>";
    }
}
