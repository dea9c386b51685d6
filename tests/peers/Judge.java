// Lets Jing judge many documents in one process, since starting Java for each would take minutes.
//
// Each line of input names a schema and a document, with a tab between them. Each line of output is `valid`,
// `invalid` or `failed`, and then what Jing said. It has failed if it cannot read either file, or if it crashes.

import com.thaiopensource.util.PropertyMapBuilder;
import com.thaiopensource.validate.SchemaReader;
import com.thaiopensource.validate.ValidateProperty;
import com.thaiopensource.validate.ValidationDriver;
import com.thaiopensource.validate.prop.rng.RngProperty;
import com.thaiopensource.validate.rng.CompactSchemaReader;
import java.io.BufferedReader;
import java.io.InputStreamReader;
import org.xml.sax.SAXException;
import org.xml.sax.SAXParseException;
import org.xml.sax.helpers.DefaultHandler;

public class Judge {
    /** Stops at the first error, since Jing can crash when it reads on after one. */
    static class FirstError extends DefaultHandler {
        SAXParseException error;

        @Override
        public void error(SAXParseException found) throws SAXException {
            error = found;
            throw found;
        }
    }

    public static void main(String[] arguments) throws Exception {
        BufferedReader requests = new BufferedReader(new InputStreamReader(System.in));
        for (String request = requests.readLine(); request != null; request = requests.readLine()) {
            String[] files = request.split("\t");
            String answer;
            try {
                answer = judge(files[0], files[1]);
            } catch (Throwable failure) {
                answer = "failed " + failure;
            }
            System.out.println(answer.replace('\n', ' '));
        }
    }

    static String judge(String schema, String document) throws Exception {
        FirstError first = new FirstError();
        PropertyMapBuilder properties = new PropertyMapBuilder();
        properties.put(ValidateProperty.ERROR_HANDLER, first);
        RngProperty.CHECK_ID_IDREF.add(properties);
        SchemaReader syntax = schema.endsWith(".rnc") ? CompactSchemaReader.getInstance() : null;
        ValidationDriver driver = new ValidationDriver(properties.toPropertyMap(), syntax);
        if (!driver.loadSchema(ValidationDriver.fileInputSource(schema))) {
            return "failed to load the schema";
        }
        try {
            return driver.validate(ValidationDriver.fileInputSource(document)) ? "valid " : "failed without an error";
        } catch (SAXException stopped) {
            if (first.error == null) {
                throw stopped;
            }
            return "invalid " + first.error.getMessage();
        }
    }
}
